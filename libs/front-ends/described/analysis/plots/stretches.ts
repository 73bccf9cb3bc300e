import type { SlicedWork } from '../../../analysis-support.js';

const ENTRIES_A_STEP = 1024;

/** Visits a frame's entries in chunks, one for each step of the iteration. */
export function* inStretches(entries: number, visit: (from: number, to: number) => void): SlicedWork {
  for (let from = 0; from < entries; from += ENTRIES_A_STEP)
    yield visit(from, Math.min(entries, from + ENTRIES_A_STEP));
}
