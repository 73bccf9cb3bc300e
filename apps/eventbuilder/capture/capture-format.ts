/**
 * A capture is a folder:
 *
 *     capture.json   the format's version, the configuration, and the state that the builder began in
 *     link-NN.bin    the bytes of link NN, exactly as received
 *     steps.bin      for each step of the builder, little-endian 32-bit words:
 *                    time in ms, phase, removed links (2 words), then per enabled link: new bytes, connection count
 *
 * The steps make a replay exact: time-outs depend on when the bytes came.
 */
export const CAPTURE_VERSION = 1;
export const MANIFEST_NAME = 'capture.json';
export const STEPS_NAME = 'steps.bin';

export const enum StepField {
  NowMs,
  Phase,
  RemovedLow,
  RemovedHigh,
  Links,
  WordsPerLink = 2,
}

export interface CaptureManifest {
  version: number;
  runNumber: number;
  eventLimit?: number;
  /** Set if an earlier builder began the run, and this one carried on from the same rings. */
  previousL1id?: number;
  eventsBefore: number;
  links: { name: string; file: string; position: number; connection: number; standing: number }[];
  config: unknown;
}

export function stepWords(linkCount: number): number {
  return StepField.Links + StepField.WordsPerLink * linkCount;
}

export function linkFileName(link: number): string {
  return `link-${String(link).padStart(2, '0')}.bin`;
}

/** A builder that is restarted during a run begins a capture of its own. */
export function captureName(part: number): string {
  return part === 1 ? 'capture' : `capture-${part}`;
}
