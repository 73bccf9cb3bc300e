/** A checked configuration has its TTC link first, if it has one, and then the boards in payload order. */
import type { LinkConfig } from './schema.js';

type HasKind = Pick<LinkConfig, 'kind'>;

export function isTtc({ kind }: HasKind): boolean {
  return kind === 'ttc';
}

export function boardsOf<Link extends HasKind>(links: readonly Link[]): Link[] {
  return links.filter((link) => !isTtc(link));
}
