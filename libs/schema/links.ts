/** A checked configuration has its TTC link first, if it has one, and then the boards in payload order. */
import type { Problem } from './problems.js';
import type { LinkConfig } from './config.js';

type HasKind = Pick<LinkConfig, 'kind'>;

export function isTtc({ kind }: HasKind): boolean {
  return kind === 'ttc';
}

export function boardsOf<Link extends HasKind>(links: readonly Link[]): Link[] {
  return links.filter((link) => !isTtc(link));
}

/** A problem for each link whose `key` has the same value as an earlier link's. */
export function* repeats(
  links: readonly LinkConfig[],
  key: keyof LinkConfig,
  valueOf: (link: LinkConfig) => unknown = (link) => link[key],
  areRivals: (a: LinkConfig, b: LinkConfig) => boolean = () => true,
): Generator<Problem> {
  for (const [index, link] of links.entries()) {
    const value = valueOf(link);
    const first = links.find((other) => valueOf(other) === value && areRivals(link, other));
    if (value === undefined || first === link) continue;
    yield { path: ['links', index, key], message: `repeats ${JSON.stringify(value)}, which link ${first?.name} has` };
  }
}

export type StoredLink = Pick<LinkConfig, 'name' | 'kind' | 'slid' | 'sector' | 'id'> & { enabled?: boolean };
