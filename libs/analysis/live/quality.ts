/** What the monitor is asked, and what it answers. */
import type { FlagName } from '../../formats/rod.js';
import type { SpectrumChoice, SpectrumMenu } from '../../plots/field-spectra.js';
import type { Plot } from '../../plots/plot.js';
import type { Config } from '../../schema/config.js';
import type { HistogramDefinition } from '../../schema/physics.js';
import type { Problem } from '../../schema/problems.js';
import type { HistogramReport } from '../plots/histogram-report.js';

export interface FlaggedEvent {
  runNumber: number;
  /** Its number in the run, and when it was built. */
  event: number;
  time: string;
  extendedL1id: number;
  flags: FlagName[];
  /** By flag: the links that caused it, as far as they are known. */
  causes: Partial<Record<FlagName, string[]>>;
  /** Each word with its meaning. */
  words: string[];
  /** Only at the root of a partition. */
  segment?: string;
}

/** The data quality of the current or the last run. */
export interface Quality {
  runNumber: number | null;
  /** Since the run began or the plots were reset: all events, those in the plots, and those that were wanted but missed. */
  events: number;
  sampledEvents: number;
  missedSamples: number;
  /** Of the sampled events. The histograms leave them out. */
  flaggedEvents: number;
  /** When the plots were last reset in this run, if they were. */
  resetAt?: string;
  plots: Plot[];
  /** The latest, newest first. */
  flagged: FlaggedEvent[];
  menu: SpectrumMenu;
  /** What the histograms are now, and the names that one can be made of. */
  histograms: Record<string, HistogramDefinition>;
  names: { quantities: string[]; columnsByTable: Record<string, string[]> };
  /** The run that is laid over the plots, and how many of its events have been read. */
  reference?: { runNumber: number; events: number };
  /** How a user's module last failed to describe an event. */
  moduleFailure?: string;
}

export const NO_QUALITY: Quality = {
  ...{ runNumber: null, events: 0, sampledEvents: 0, missedSamples: 0, flaggedEvents: 0, plots: [], flagged: [] },
  menu: { links: [], tables: [], channels: [] },
  histograms: {},
  names: { quantities: [], columnsByTable: {} },
};

export interface PlotApi {
  quality(choice: SpectrumChoice): Quality;
  histograms(): HistogramReport;
  /** Empties one histogram, or all plots. */
  reset(what: { histogram?: string }): void;
  /** With no definition, it is removed. Nothing changes if there are problems. */
  setHistogram(histogram: { name: string; definition?: unknown }): Problem[];
  setReference(reference: { runNumber?: number }): Promise<void>;
}

export const PLOT_METHODS = [
  'quality',
  'histograms',
  'reset',
  'setHistogram',
  'setReference',
] satisfies (keyof PlotApi)[];

export interface SpySamples {
  /** ROB fragments in base64, and when each was built, in milliseconds since 1970. */
  robs: string[];
  timesMs: number[];
  /** The samples missed since the last call. */
  missed: number;
  /** How many more there are to be asked for already. */
  waiting: number;
}

export interface MonitorApi extends PlotApi {
  /** The first call. Later ones wait for it. */
  begin(config: Config): Promise<void>;
  /** Samples are kept for these taps only. */
  setSpies(taps: number[]): void;
  takeSamples(tap: number): SpySamples;
}
