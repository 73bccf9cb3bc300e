/**
 * A capture is a folder:
 *
 *     capture.json   the format's version, the configuration, and the state that the builder began in
 *     link-NN.bin    the bytes of link NN, exactly as received
 *     steps.bin      for each step of the builder, little-endian 32-bit words:
 *                    time in ms, phase, removed links (5 words), then per enabled link: new bytes, connection count
 *
 * The steps make a replay exact: time-outs depend on when the bytes came. Where a connection ended,
 * a record with the phase -1 has those up to there and 1 for the count, and stands for no step.
 * Nor does one with the phase -2. In place of the removed links, it has those whose counters were reset there.
 *
 * Version 1 has 2 words of removed links, no records with a phase below 0, and of a link's memory only its standing.
 */
import type { LINK_MEMORY } from '../../../libs/runtime/counters/layouts.js';

export const CAPTURE_VERSION = 2;
export const MANIFEST_NAME = 'capture.json';
export const STEPS_NAME = 'steps.bin';
export const NO_STEP = -1;
export const NEW_BEGINNING = -2;
export const UNSTATED_STEP_WORDS = 1 << 16;

export const enum StepField {
  NowMs,
  Phase,
  Removed,
  WordsPerLink = 2,
}

export type LinkMemory = Partial<Record<(typeof LINK_MEMORY)[number], number>>;

export interface CaptureManifest {
  version: number;
  runNumber: number;
  eventLimit?: number;
  /** The batch size, in words, at which a step stopped. */
  stepWords?: number;
  /** The last L1ID of an earlier builder of this run: `previousL1id` if the rings survived, else `l1idBeforeLoss`. */
  previousL1id?: number;
  l1idBeforeLoss?: number;
  eventsBefore: number;
  links: ({ name: string; file: string; position: number; connection: number } & LinkMemory)[];
  config: unknown;
}

/** The word offset of an enabled link's fields in a step record. With the link count, the record's length. */
export function linkAt(place: number, version = CAPTURE_VERSION): number {
  return StepField.Removed + (version === 1 ? 2 : 5) + StepField.WordsPerLink * place;
}

export function linkFileName(link: number): string {
  return `link-${String(link).padStart(2, '0')}.bin`;
}

/** A builder that is restarted during a run begins a capture of its own. */
export function captureName(part: number): string {
  return part === 1 ? 'capture' : `capture-${part}`;
}
