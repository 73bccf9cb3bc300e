import { once } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import { reasonOf, SrodError } from './errors.js';

export const LOOPBACK = '127.0.0.1';

export interface Endpoint {
  host: string;
  port: number;
}

export function formatEndpoint({ host, port }: Endpoint): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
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
