import type { FlagName } from '../formats/rod.js';
import type { Plot } from '../plots/plot.js';

/** The data quality, from the samples of the current or the last run. */
export interface Quality {
  sampledEvents: number;
  missedSamples: number;
  /** When the histograms were last reset in this run, if they were. */
  resetAt?: string;
  plots: Plot[];
  /** The latest flagged events, newest first, each word with its meaning. */
  flagged: { extendedL1id: number; flags: FlagName[]; words: string[] }[];
}
