/**
 * How an EventStorage file of boards that are not described ones names its links. Among its metadata strings:
 *
 *     Links={"version":1,"links":[{"name":"ttc","kind":"ttc"},{"name":"A01-E01","kind":"endcap","slid":1},...]}
 */
import type { StoredLink } from '../schema/links.js';
import type { Stand } from '../front-ends/described/stand.js';
import { standMetadata } from './stand-metadata.js';

export const LINKS_KEY = 'Links=';

function linkMetadata(all: readonly StoredLink[]): string[] {
  const links = all.map(({ name, kind, slid, sector, id }) => ({ name, kind, slid, sector, id }));
  return [LINKS_KEY + JSON.stringify({ version: 1, links })];
}

/** The strings that say what a run's boards are, whatever their kind. */
export function boardMetadata(config: Stand): string[] {
  const described = standMetadata(config);
  return described.length > 0 ? described : linkMetadata(config.links);
}
