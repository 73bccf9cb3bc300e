import { MIN_RING_BYTES } from '../ring/ring-memory.js';
import { boardsOf } from '../schema/links.js';
import type { Problem } from '../schema/problems.js';
import type { DraftConfig } from '../schema/config.js';

const USUAL_RING_BYTES = 1 << 22;
/** The size of all rings together. They lie in one WebAssembly memory, which ends at 4 GiB. */
const TOTAL_BYTES = { usual: 2 ** 30, most: 3 * 2 ** 30 };
/** How many of the largest frames a ring holds. */
const FRAMES = { usual: 8, least: 2 };

function largestFrameBytes({ links, boardTypes }: DraftConfig): number {
  return Math.max(...boardsOf(links).map(({ kind }) => boardTypes?.[kind].maxBytes ?? 0));
}

function ringFor(frames: number, config: DraftConfig): number {
  return Math.max(MIN_RING_BYTES, 2 ** Math.ceil(Math.log2(frames * largestFrameBytes(config))));
}

function largestRingWithin(totalBytes: number, { links }: DraftConfig): number {
  return 2 ** Math.floor(Math.log2(totalBytes / links.length));
}

export function defaultRingBytes(config: DraftConfig): number {
  const wanted = Math.max(USUAL_RING_BYTES, ringFor(FRAMES.usual, config));
  return Math.max(ringFor(FRAMES.least, config), Math.min(wanted, largestRingWithin(TOTAL_BYTES.usual, config)));
}

export function* ringProblems(config: DraftConfig): Generator<Problem> {
  const { ringBytes, links } = config;
  if (ringBytes === undefined) return;
  const [least, most] = [ringFor(FRAMES.least, config), largestRingWithin(TOTAL_BYTES.most, config)];
  const unfit = (why: string): Problem => ({ path: ['ringBytes'], message: `is ${ringBytes}, but ${why}` });
  if (ringBytes < least) yield unfit(`frames of up to ${largestFrameBytes(config)} bytes need at least ${least}`);
  if (ringBytes > most) yield unfit(`all rings together hold 3 GiB at most: with ${links.length} links, ${most} each`);
}
