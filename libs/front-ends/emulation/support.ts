import type { LinkConfig } from '../../schema/config.js';
import type { KnownSegment } from '../../formats/rod.js';
import type { CrateModel, FaultEffect } from './crate-model.js';

export type LinkSeed = Pick<LinkConfig, 'name' | 'kind' | 'slid' | 'id'>;

/** A fault that changes the bytes of one frame. `alter` does not modify its argument. */
export interface FrameFault {
  alter(frame: Buffer): Buffer;
  effect: FaultEffect;
}

export interface EmulatedBoardTraits {
  /** The board id in its frames. */
  id: number;
  /** False if its frames are matched by order, so that after a fault all may be flagged. */
  findsItsPlace: boolean;
  /** By fault name: the kind's own way to make the fault, or the reason why the board cannot have it. */
  faults: Readonly<Partial<Record<string, FrameFault | string>>>;
}

/** Emulates the boards of one kind. */
export interface CrateEmulation {
  /** The defaults. Without a rate, the emulator's own is taken. */
  readonly occupancy: number;
  rateHzAt?(occupancy: number): number;
  /** Whether the boards run on the LHC's timing, with BCIDs, ECRs and pad words, even if no TTC link is read. */
  readonly isLhcBoard: boolean;
  /** Whether emulating, building and checking all take fast paths, so that a demo needs about one core. */
  readonly isLight?: boolean;
  boardOf(link: LinkConfig, links: readonly LinkConfig[]): EmulatedBoardTraits;
  /** With `hasBeam`, a particle crosses the boards in each event, if the kind can show that. */
  modelOf(links: readonly LinkConfig[], occupancy: number, seed: number, hasBeam?: boolean): CrateModel;
}

/** The standard crates of the endcap's segments, for a kind of board that has them. */
export interface SegmentCrates {
  boardsOf(segment: KnownSegment): LinkSeed[];
  /** The lines that `srod init` writes for the kind's own configuration keys. */
  readonly keyLines: string;
}

/** What a kind of board may add for the emulator, `srod init` and `srod demo`. */
export interface EmulationSupport {
  /** A whole-crate emulation, used in place of `emulation`. */
  readonly player?: CrateEmulation;
  readonly segmentCrates?: SegmentCrates;
}
