import type { Config } from '../config/schema.js';
import type { Fragment, FragmentView } from '../formats/fragment.js';
import type { Plot } from '../plots/plot.js';
import type { WordFields } from './front-end.js';

/** Makes plots from fragments. */
export interface Filler {
  /** Returns false for a fragment that is not of its kind. */
  fill(fragment: FragmentView): boolean;
  plots(): Plot[];
}

export interface FillerSetup {
  /** A file need not have one beside it. */
  config?: Pick<Config, 'links' | 'cellMap'>;
  /** The master fills the panel's plots between its other work, and sends them often. So they must cost less. */
  isLive?: boolean;
  /** The names of the boards to plot, for a kind that can tell them apart. By default, all. */
  onlyLinks?: readonly string[];
}

/** A payload that does not come apart into words with one meaning each. */
export interface Listing {
  /** In place of a line for each word. Long frames are cut short, to stay near `mostLines`. */
  lines(mostLines: number): Iterable<string>;
  /** One text for each status word after the flags. */
  status(): string[];
  /** The keys that it adds to the fragment's JSON. */
  json(): object;
}

/** A table of the trigger candidates in a payload. */
export interface Candidates {
  columns: readonly string[];
  /** Undefined for a fragment of another payload. */
  rowsOf(fragment: Fragment): number[][] | undefined;
}

/** `board` is a position among the boards. A waveform's sample has no `word`. */
export type HitVisitor = (board: number, word: number | undefined, fields: WordFields) => void;
export type HitReader = (fragment: FragmentView, visit: HitVisitor) => void;

/** What a kind of board may add for `dump`, `spy`, `report` and the panel. */
export interface Showing {
  /** Without it, the words' `link` and `channel` fill an occupancy plot. */
  createFiller?(setup: FillerSetup): Filler;
  /** Undefined for a fragment of another kind. */
  listingOf?(fragment: FragmentView): Listing | undefined;
  /** Without it, the hits are the words with a `link` and a `channel`. */
  createHitReader?(config: Pick<Config, 'links'>): HitReader;
  readonly candidates?: Candidates;
}
