/** Cached DNS look-ups, so that nothing waits for the same name twice. */
import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { isIP, type LookupFunction } from 'node:net';

export type KnownNames = Record<string, LookupAddress[]>;

const known = new Map<string, LookupAddress[]>();
/** The look-ups in progress, one for each name, so that a slow name server cannot use up the thread pool. */
const underWay = new Map<string, Promise<LookupAddress[]>>();

function lookUp(name: string): Promise<LookupAddress[]> {
  const asked =
    underWay.get(name) ??
    lookup(name, { all: true })
      .then((addresses) => (known.set(name, addresses), addresses))
      .finally(() => underWay.delete(name));
  underWay.set(name, asked);
  return asked;
}

/** Addresses that were found before are given at once, and are looked up again for the next time. */
export async function addressesOf(host: string): Promise<LookupAddress[]> {
  if (isIP(host)) return [{ address: host, family: isIP(host) }];
  const asked = lookUp(host);
  asked.catch(() => undefined);
  return known.get(host) ?? asked;
}

export function isKnown(host: string): boolean {
  return isIP(host) !== 0 || known.has(host);
}

export function knownNames(): KnownNames {
  return Object.fromEntries(known);
}

/** Adds the addresses that another process has looked up to the cache. */
export function learnNames(names: KnownNames): void {
  for (const [name, addresses] of Object.entries(names)) known.set(name, addresses);
}

export function slowLookUp(host: string): string {
  return `the look-up of the name ${host} has had no answer`;
}

/** For a TCP socket's `lookup` option. */
export const lookUpForSocket: LookupFunction = (host, { all }, callback) => {
  addressesOf(host).then(
    (addresses) => (all ? callback(null, addresses) : callback(null, addresses[0].address, addresses[0].family)),
    (error: NodeJS.ErrnoException) => callback(error, []),
  );
};
