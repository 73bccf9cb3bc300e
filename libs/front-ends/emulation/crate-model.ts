import type { FragmentView } from '../../formats/fragment.js';
import type { Trigger } from '../../formats/trigger.js';
import type { FrameIds } from '../front-end.js';

/** Consecutive triggers, column by column. */
export interface TriggerColumns {
  readonly length: number;
  /** The first trigger's number, counted from 0 over all accepted triggers. */
  readonly firstEvent: number;
  readonly extendedL1ids: Int32Array;
  readonly bcids: Int32Array;
}

export interface SentIds extends FrameIds {
  /** How many triggers the board has not seen, and so has not counted a frame for. */
  missedTriggers: number;
}

/** What a fault does to one link's part of one event, and so what the builder should make of it. */
export const enum FaultEffect {
  None = 0,
  /** The link's data are lost. */
  Absent = 1,
  /** The link's data are kept, with a flag. */
  Flagged = 2,
  Misnamed = 4,
  /** The link's data may be clean, flagged or missing. */
  Uncertain = 8,
  MissedTrigger = 16,
  /** A fault was injected here, even if it should cost nothing. */
  Hit = 32,
}

/** What the emulator sent for one trigger. */
export interface SentEvent {
  readonly trigger: Trigger;
  event: number;
  isTtcLost: boolean;
  /** False if all `effects` are `FaultEffect.None`. */
  hasEffects: boolean;
  /** Each board's `FaultEffect` bits. */
  readonly effects: Uint8Array;
  readonly missedTriggers: Int32Array;
}

/** The byte of a board's registers at an address, if its configuration has one there. */
export type RegisterBytes = (address: number) => number | undefined;

/**
 * What the boards of a crate send at one occupancy. Their data follow from the seed and each event's number alone,
 * so a check in another process can make the same model and know what was sent.
 */
export interface CrateModel {
  readonly maxFrameBytes: number;
  /** Both return the offset after what they wrote. */
  writeFrames(board: number, triggers: TriggerColumns, view: DataView, at: number): number;
  writeFrame(board: number, ids: SentIds, event: number, view: DataView, at: number): number;
  /** Optional warm-ups, for work that would otherwise slow the first frames or the first check. */
  prepareFrames?(): void;
  prepareCheck?(): void;
  /** Makes a board's data follow its registers, unknown to the check. Returns the values that a scan should find. */
  obey?(board: number, registers: RegisterBytes): Record<string, number> | undefined;
  orbitOf(fragment: FragmentView): number;
  /** What is wrong with the fragment's flags, masks or payload. The payload of a clean event may be left unchecked. */
  problemOf(fragment: FragmentView, sent: SentEvent, checksPayload: boolean): string | undefined;
}

/** The id that a board gives under the `slid` fault. */
export function wrongBoardId(boardId: number): number {
  return (boardId ^ 1) >>> 0;
}

const BOARD_STRIDE = 167;

/** Which of `count` repeating patterns a board sends for an event. Each board starts at a different one. */
export function patternOf(event: number, board: number, count: number): number {
  return (event + BOARD_STRIDE * board) % count;
}
