import { NONE } from '../rule/evidence.js';
import type { LastingState } from './lasting-state.js';
import type { LinkShare } from './link-share.js';

/** The events ahead, for as long as every link goes on as it did. The fast path fills this in before it builds any. */
export class Stretch {
  /** Of the boards that are neither disabled nor removed. */
  boards: readonly LastingState[] = [];
  /** Those, after the TTC link's. */
  states: readonly LastingState[] = [];
  /** The other boards. */
  leftOut: readonly LinkShare[] = [];
  mostEvents = 0;
  /** That the states cause in every event. */
  flags = 0;
  /** It ends at a trigger with another BCID than this, unless that is NONE. */
  onlyBcid = NONE;

  constructor(readonly ttc: LastingState | undefined) {}
}
