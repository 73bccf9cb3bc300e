import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';
import { isLoopback } from '../../base/network/net.js';

export interface Access {
  host: string;
  token?: string;
  names?: string[];
}

export interface Denial {
  statusCode: 401 | 403;
  error: string;
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

/** A name that is not ours means that a web page has pointed its own domain at this machine. */
function isOwnHost(hostHeader: string, { host, names = [] }: Access): boolean {
  const name = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d+)?$/i.exec(hostHeader)?.[1].toLowerCase();
  if (name === undefined || isLoopback(name)) return name !== undefined;
  if (names.some((listed) => listed.toLowerCase() === name)) return true;
  if (isLoopback(host)) return false;
  const machine = hostname().toLowerCase();
  return (
    isIP(name.replace(/^\[|\]$/g, '')) !== 0 || [host.toLowerCase(), machine, machine.split('.')[0]].includes(name)
  );
}

/** Why a request must not be served, if it must not. Only the panel's static files go without the token. */
export function denialOf(headers: IncomingHttpHeaders, access: Access, needsToken: boolean): Denial | undefined {
  const { host = '', origin, authorization = '' } = headers;
  if (!isOwnHost(host, access))
    return {
      statusCode: 403,
      error: 'The Host header does not name this machine. If it is one of its names, list it in control.names.',
    };
  const isCrossSite = needsToken && ['cross-site', 'same-site'].includes(String(headers['sec-fetch-site']));
  if (isCrossSite || (origin !== undefined && origin !== `http://${host}`)) {
    return { statusCode: 403, error: 'Requests from another web origin are refused.' };
  }
  if (needsToken && access.token && !timingSafeEqual(digest(authorization), digest(`Bearer ${access.token}`))) {
    return {
      statusCode: 401,
      error: 'The token is missing or wrong. Send "Authorization: Bearer" with control.token.',
    };
  }
  return undefined;
}
