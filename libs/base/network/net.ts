import { once } from 'node:events';
import { type AddressInfo, isIP, type Server } from 'node:net';
import { reasonOf, SrodError } from '../errors.js';

export const LOOPBACK = '127.0.0.1';

export interface Endpoint {
  host: string;
  port: number;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** Strips leading zeros. Instruments show 192.168.010.016, which the system would read as octal. */
export function withoutPadding(host: string): string {
  return /^\d{1,3}(\.\d{1,3}){3}$/.test(host) ? host.split('.').map(Number).join('.') : host;
}

/** What is wrong with a host that is neither a name nor a whole address, as the rest of a sentence. */
export function hostDoubt(host: string): string | undefined {
  if (isIP(host)) return undefined;
  if (/^[\d.]+$/.test(host)) return 'is no whole IP address. That has four numbers from 0 to 255';
  return /^[^:]+:\d+$/.test(host) ? 'has a port in it, which needs a key of its own' : undefined;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

export function listenError(owner: string, endpoint: Endpoint, cause: unknown): SrodError {
  const mend = 'Stop the program that holds the port, or choose another address.';
  return new SrodError(`${owner} cannot listen on ${formatEndpoint(endpoint)}: ${reasonOf(cause)}. ${mend}`, { cause });
}

/** Resolves to the port, which the system picks if the endpoint's is 0. */
export async function listen(server: Server, endpoint: Endpoint, owner: string): Promise<number> {
  try {
    await once(server.listen(endpoint.port, endpoint.host), 'listening');
  } catch (error) {
    throw listenError(owner, endpoint, error);
  }
  return (server.address() as AddressInfo).port;
}
