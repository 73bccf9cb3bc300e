/** What `srod bench --json` prints. A study that was left out has an empty list, or null. */
import type { Layout } from '../../libs/schema/config.js';
import type { Latency } from '../../apps/emulator/check/latency-histogram.js';
import type { Trial } from './trial.js';

export type FlatOut = Pick<Trial, 'rateHz' | 'limit' | 'cpuNs' | 'residentBytes'>;

/** A trial under some burden, beside one without it just before. */
export interface LoadComparison extends FlatOut {
  plain: FlatOut;
}

export interface BenchResult {
  version: 1;
  date: string;
  machine: { cpu: string; cores: number; system: string; node: string };
  /** `isPublished` if it is a whole Sector Logic segment, which the original's figures are for. */
  stand: { kinds: string[]; boards: number; hasTtc: boolean; occupancy: number; isPublished: boolean };
  studies: string[];
  trialSeconds: number;
  sizes: (Pick<Trial, 'fragmentBits' | 'limit' | 'stagesNs' | 'residentBytes'> & {
    occupancy: number;
    /** The size that was aimed at. Where none was, the measured one. */
    nominalBits: number;
    noBusyHz: number;
    flatOutHz: number;
    /** The same streams, read and thrown away. */
    ceilingHz: number;
  })[];
  largestAt100kHz: { fragmentBits: number; limit: Trial['limit'] } | null;
  latency: { rateHz: number; padded: Latency; unpadded: Latency }[];
  /** Whether the latencies were measured with real-time scheduling. The rates never are. */
  realtimeLatency: boolean;
  layouts: ({ layout: Layout } & FlatOut)[];
  boards: ({ boards: number } & FlatOut)[];
  /** `fault` is as `srod demo --fault` takes it. */
  badLinks: ({ what: string; fault: string; flaggedShare: number } & LoadComparison)[];
  /** With ten histograms: the share of events that they get at a stand's rate, and the flat-out rate. */
  monitor: ({ what: string; standHz: number; standBytesPerSecond: number; seenShare: number } & LoadComparison)[];
  /** `syncedHz` counts the time until the last byte is on the disk. */
  file: ({ directory: string; syncedHz: number; syncedBytesPerSecond: number } & LoadComparison) | null;
}
