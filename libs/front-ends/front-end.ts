/** All that the event builder needs to know of a kind of board. Matching, time-outs and recovery are not part of it. */
import type { Config } from '../config/schema.js';
import type { Fragment } from '../formats/fragment.js';
import type { Frame, ScanResult } from '../formats/frame.js';
import type { Trigger } from '../formats/trigger.js';

/** What one board gave for one event. */
export interface BoardData {
  /** The board's position among the boards of the configuration, from 0. */
  readonly index: number;
  /** Switched off in the configuration, or removed by the operator. */
  readonly isDisabled: boolean;
  /** Its link is closed, or was silent for too long. */
  readonly isDropped: boolean;
  /** Undefined if the board gave no usable frame. */
  readonly frame: Readonly<Frame> | undefined;
  /** Where the frame starts in the event's `view`. */
  readonly start: number;
  /** The bits of the first status word that this board has caused. */
  readonly flags: number;
  /** The front end's own error bits, from the scan of this event's frame, be it whole or damaged. */
  readonly errors: number;
  /** Flags the event as corrupt, counts `count` faults against the board, and logs `problem` unless it floods. */
  complain(problem: string, count?: number): void;
}

export interface MatchedEvent {
  readonly trigger: Readonly<Trigger>;
  readonly view: DataView;
  readonly boards: readonly BoardData[];
}

/** The words of a fragment's payload or status. What does not fit is left out, and the event is flagged. */
export interface WordList {
  readonly length: number;
  push(word: number): void;
  /** Replaces a word that was pushed, such as a count that is known only at the end. */
  set(index: number, word: number): void;
}

export interface FragmentWriter {
  /** The version word of the ROD header. */
  readonly rodVersion: number;
  writePayload(event: MatchedEvent, payload: WordList): void;
  /** Adds the status words that follow the flags. By default: the link masks, then the orbit. */
  writeStatus?(event: MatchedEvent, status: WordList): void;
  /** Where to cut a payload that is longer than `limit` words. By default: at the limit. */
  cutPayload?(payload: Int32Array, limit: number): number;
}

/** One word of a payload by field name, as `srod dump` shows it. */
export interface WordFields {
  type: string;
  [field: string]: number | string;
}

export interface FrontEnd {
  readonly name: string;
  /** How many low bits of the L1ID a frame carries: 4 to 12. The BCID has 12. */
  readonly l1idBits: number;
  /** Looks for a frame that starts exactly at `start`, reads no further than `end`, and fills in `frame`. */
  scan(view: DataView, start: number, end: number, frame: Frame): ScanResult;
  /** Called once, at CONFIGURE. */
  createWriter(config: Config): FragmentWriter;
  /** One entry for each payload word, or undefined if the fragment is not of this front end. */
  describePayload(fragment: Fragment): WordFields[] | undefined;
  /** One text for each status word after the flags. By default, for the link masks and the orbit. */
  describeStatus?(fragment: Fragment): string[];
}
