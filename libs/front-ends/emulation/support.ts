import type { LinkConfig } from '../../schema/config.js';
import type { KnownSegment } from '../../formats/rod.js';
import type { CrateModel, FaultEffect } from './crate-model.js';

export type LinkSeed = Pick<LinkConfig, 'name' | 'kind' | 'slid' | 'id'>;

/** A fault that is made by changing the bytes of one frame. It leaves the frame that it is given as it is. */
export interface FrameFault {
  alter(frame: Buffer): Buffer;
  effect: FaultEffect;
}

export interface EmulatedBoardTraits {
  /** What it puts in its frames. */
  id: number;
  /** False if its frames are matched by order, so that after a fault all may be flagged. */
  findsItsPlace: boolean;
  /** By name: faults of its kind's own or made its own way, and for those that it cannot have, the reason. */
  faults: Readonly<Partial<Record<string, FrameFault | string>>>;
}

/** Plays the boards of one kind. */
export interface CrateEmulation {
  /** The defaults. Without a rate, the emulator's own is taken. */
  readonly occupancy: number;
  rateHzAt?(occupancy: number): number;
  /** Whether the boards run on the LHC's timing, with BCIDs, ECRs and pad words, even if no TTC link is read. */
  readonly isLhcBoard: boolean;
  /** Whether playing, building and checking all take fast paths, so that a demo needs about one core. */
  readonly isLight?: boolean;
  boardOf(link: LinkConfig, links: readonly LinkConfig[]): EmulatedBoardTraits;
  modelOf(links: readonly LinkConfig[], occupancy: number, seed: number): CrateModel;
}

/** The crates of a kind that the endcap's segments are made of. */
export interface SegmentCrates {
  boardsOf(segment: KnownSegment): LinkSeed[];
  /** What `srod init` writes of the kind's own keys. */
  readonly keyLines: string;
}

/** What a kind of board may add for the emulator, `srod init` and `srod demo`. */
export interface EmulationSupport {
  /** In place of an `emulation`. */
  readonly player?: CrateEmulation;
  readonly segmentCrates?: SegmentCrates;
}
