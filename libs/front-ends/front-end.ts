/** All that srod needs to know of a kind of board. Matching, time-outs, resynchronising and busy are not part of it. */
import type { Config } from '../schema/config.js';
import type { Fragment } from '../formats/fragment.js';
import type { Frame, ScanResult } from '../formats/frames/frame.js';
import type { FlagName } from '../formats/rod.js';
import type { Trigger } from '../formats/trigger.js';

/** What one board gave for one event. */
export interface BoardData {
  /** The board's position among the boards of the configuration, from 0. */
  readonly index: number;
  /** Switched off in the configuration, or removed by the operator. */
  readonly isDisabled: boolean;
  readonly isConnected: boolean;
  /** Undefined if the board gave no usable frame. */
  readonly frame: Readonly<Frame> | undefined;
  /** Where the frame starts in the event's `view`. */
  readonly start: number;
  /** The front end's own error bits, from the scan of this event's frame, be it whole or damaged. */
  readonly errors: number;
  /** The bits of the first status word that this board has caused. */
  readonly flags: number;
  /** @internal The board id in the frame, if it is not the configured one. */
  readonly otherId?: number;
  /** Flags the event, counts `count` faults against the board, and logs `problem` unless it floods. */
  complain(problem: string, flag?: FlagName, count?: number): void;
  /** @internal Flags and counts a tag that is not the event's, as a wrong BCID is. */
  disagree(problem: string, isWithTtc: boolean): void;
  /** @internal Flags and counts the nth of the errors that the board's description names. */
  reportError(nth: number, name: string): void;
}

export interface MatchedEvent {
  readonly trigger: Readonly<Trigger>;
  readonly view: DataView;
  readonly boards: readonly BoardData[];
  /** @internal What the event's TTC frame says, if it has one, even if the boards have outvoted it. */
  readonly ttcBcid: number | undefined;
}

/** Words that are being written. What does not fit is left out, and the event is flagged. */
export interface WordList {
  readonly length: number;
  push(word: number): void;
  /** Replaces a word that was pushed, such as a count that is known only at the end. */
  set(index: number, word: number): void;
}

export interface FragmentWriter {
  /** The version word of the ROD header: 0x0301 above a minor version of your own, from 0x0800 to 0x0fff. */
  readonly rodVersion: number;
  writePayload(event: MatchedEvent, payload: WordList): void;
  /** Adds the status words that follow the flags. By default: the link masks, then the orbit. */
  writeStatus?(event: MatchedEvent, status: WordList): void;
  /** Where to cut a payload that is longer than `limit` words. It may mend counts in place. By default: at the limit. */
  cutPayload?(payload: Int32Array, limit: number): number;
}

/** The `frontEndOptions` of the configuration. */
export type FrontEndOptions = Readonly<Record<string, string | number | boolean>>;

export interface FrontEndSetup {
  readonly options: FrontEndOptions;
  /** @internal */
  readonly config: Config;
}

/** One word of a payload by field name, as `srod dump` shows it. `link` and `channel` fill the occupancy plot. */
export interface WordFields {
  type: string;
  [field: string]: number | string;
}

/** The ids for an emulated frame. `l1id` is the extended one: the frame takes as many low bits as it has. */
export interface FrameIds {
  l1id: number;
  bcid: number;
  boardId: number;
}

/** Lets `srod emulate` and `srod demo` play the boards. `Data` is whatever one board has seen of one event. */
export interface Emulation<Data = unknown> {
  /** The defaults of `srod demo` and `srod init`. */
  readonly boardCount: number;
  readonly occupancy: number;
  /** `random` gives numbers from 0 up to 1, and must be the only source of chance. */
  drawData(occupancy: number, random: () => number): Data;
  writeFrame(ids: FrameIds, data: Data, frame: WordList): void;
  /** The payload that the demo's check expects. A board that gave no frame is undefined. */
  expectPayload(
    trigger: Readonly<Trigger>,
    boards: readonly ({ id: number; data: Data } | undefined)[],
    payload: WordList,
  ): void;
  /** Read the absent-board mask and the orbit from a fragment, if its status words are not the default ones. */
  absentBoards?(fragment: Fragment): number;
  orbit?(fragment: Fragment): number;
  /** A flagged event's payload without the error words in it, which `expectPayload` cannot foresee. */
  dataOf?(payload: number[]): number[];
}

export interface FrontEnd<Data = unknown> {
  readonly name: string;
  /** How many low bits of the L1ID a frame carries: 4 to 12. The BCID has 12. */
  readonly l1idBits: number;
  /** Whether frames name their board, so that the link's `id` can be checked. True by default. */
  readonly hasBoardIds?: boolean;
  /** Looks for a frame that starts exactly at `start`, reads no further than `end`, and fills in `frame`. */
  scan(view: DataView, start: number, end: number, frame: Frame): ScanResult;
  /** Called once, at CONFIGURE. */
  createWriter(setup: FrontEndSetup): FragmentWriter;
  /** One entry for each payload word, or undefined if the fragment is not of this front end. */
  describePayload(fragment: Fragment): WordFields[] | undefined;
  /** One text for each status word after the flags. By default, for the link masks and the orbit. */
  describeStatus?(fragment: Fragment): string[];
  readonly emulation?: Emulation<Data>;
}
