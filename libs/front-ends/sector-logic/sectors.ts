import type { LinkConfig } from '../../config/schema.js';

/** By default, twice the link's position among the links of its kind. */
export function lowerSectorOf(link: LinkConfig, links: readonly LinkConfig[]): number {
  return link.sector ?? 2 * links.filter(({ kind }) => kind === link.kind).indexOf(link);
}
