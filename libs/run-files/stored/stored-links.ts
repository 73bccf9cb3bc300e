/** Reads the links that a file names. It is apart from the writing, so that a builder need not load zod. */
import * as z from 'zod';
import { integer, list, name } from '../../schema/fields.js';
import { LINKS_KEY } from '../link-metadata.js';
import { type StoredLink } from '../../schema/links.js';

const MOST_LINKS = 256;

const number = integer(0, 0xffffffff).optional();
const linkSchema = z.object({ name: name(), kind: name(), slid: number, sector: number, id: number });
const schema = z.object({ version: z.literal(1), links: list(linkSchema, MOST_LINKS) });

/** The links in a file's metadata strings. Undefined if there are none that can be used. */
export function linksIn(metadata: readonly string[]): StoredLink[] | undefined {
  try {
    return schema.parse(JSON.parse(metadata.find((text) => text.startsWith(LINKS_KEY))?.slice(LINKS_KEY.length) ?? ''))
      .links;
  } catch {
    return undefined;
  }
}
