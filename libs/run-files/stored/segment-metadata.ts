/**
 * How an EventStorage file of a partition's whole events says what its segments are. Among its metadata strings:
 *
 *     SegmentsVersion=1
 *     Segments.1=[{"name":"A1","sourceId":6750225,"metadata":["Links=..."]},...
 *
 * Each `metadata` has the strings by which that segment's own files name its boards.
 */
import * as z from 'zod';
import { SrodError } from '../../base/errors.js';
import { boardMetadata } from '../link-metadata.js';
import { joinMetadata, splitMetadata } from '../long-metadata.js';
import type { SegmentPapers, StoredSegment } from './stored-segment.js';

const KEY = 'Segments';
const schema = z
  .array(z.object({ name: z.string().regex(/^[\w-]{1,40}$/), sourceId: z.number(), metadata: z.array(z.string()) }))
  .max(64);

export function segmentMetadata(segments: readonly StoredSegment[]): string[] {
  const all = segments.flatMap(({ name, sourceId, stand, links }) =>
    name && links ? { name, sourceId, metadata: boardMetadata(stand ?? { links }) } : [],
  );
  return all.length > 0 ? splitMetadata(KEY, all) : [];
}

/** Empty if the strings name no segments. Nothing that a file says is trusted. */
export function segmentsIn(metadata: readonly string[]): { papers?: SegmentPapers[]; problem?: string } {
  try {
    const value = joinMetadata(KEY, metadata);
    return value === undefined ? {} : { papers: schema.parse(value) };
  } catch (error) {
    const reason = error instanceof SrodError ? error.message.replace(/\.$/, '') : 'they are damaged';
    return { problem: `descriptions of segments that cannot be used: ${reason}` };
  }
}
