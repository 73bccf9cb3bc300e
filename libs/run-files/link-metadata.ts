/**
 * How an EventStorage file of boards that are not described ones names its links. Among its metadata strings:
 *
 *     Links={"version":1,"links":[{"name":"ttc","kind":"ttc"},{"name":"A01-E01","kind":"endcap","slid":1},...]}
 */
import { z } from 'zod';
import { integer, list, name } from '../config/fields.js';
import type { Config, LinkConfig } from '../config/schema.js';
import { standMetadata } from './stand-metadata.js';

const KEY = 'Links=';
const MOST_LINKS = 256;

export type StoredLink = Pick<LinkConfig, 'name' | 'kind' | 'slid' | 'sector' | 'id'>;

const number = integer(0, 0xffffffff).optional();
const linkSchema = z.object({ name: name(), kind: name(), slid: number, sector: number, id: number });
const schema = z.object({ version: z.literal(1), links: list(linkSchema, MOST_LINKS) });

export function linkMetadata(all: readonly StoredLink[]): string[] {
  const links = all.map(({ name, kind, slid, sector, id }) => ({ name, kind, slid, sector, id }));
  return [KEY + JSON.stringify({ version: 1, links })];
}

/** The strings that say what a run's boards are, whatever their kind. */
export function boardMetadata(config: Pick<Config, 'links' | 'boardTypes'>): string[] {
  const described = standMetadata(config);
  return described.length > 0 ? described : linkMetadata(config.links);
}

/** Undefined if the strings have none that can be used. */
export function linksIn(metadata: readonly string[]): StoredLink[] | undefined {
  try {
    return schema.parse(JSON.parse(metadata.find((text) => text.startsWith(KEY))?.slice(KEY.length) ?? '')).links;
  } catch {
    return undefined;
  }
}
