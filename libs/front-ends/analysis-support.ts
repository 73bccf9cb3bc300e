import type { Config } from '../schema/config.js';
import type { Fragment, FragmentView } from '../formats/fragment.js';
import type { FlagName } from '../formats/rod.js';
import type { Plot } from '../plots/plot.js';
import type { StoredLink } from '../schema/links.js';
import type { Cell, Table } from '../tables/table.js';
import type { WordFields } from './front-end.js';

/** As much of a configuration as it takes to tell the boards' data apart. */
export interface BoardSetup extends Pick<Config, 'cellMap'> {
  links: readonly StoredLink[];
}

/** For lack of its name, its place in the configuration, in words that cannot be taken to count from 0. */
export function boardNameOf(names: readonly string[], board: number): string {
  const place = board + 1;
  const ending = place % 100 >= 11 && place % 100 <= 13 ? 'th' : (['th', 'st', 'nd', 'rd'][place % 10] ?? 'th');
  return names[board] ?? `${place}${ending} board`;
}

/** Work that is done as it is iterated, so that it can be put down between two steps. */
export type SlicedWork = Iterable<void>;

/** Makes plots from fragments. */
export interface HistogramFiller {
  /** Returns what is left to do for a large fragment, or undefined for one that is not of its kind. */
  fill(fragment: FragmentView): SlicedWork | undefined;
  plots(): Plot[];
}

export interface HistogramSetup {
  /** A file need not have one beside it. */
  config?: BoardSetup;
  /** The panel's plots are sent often, so there are fewer of them. */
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
export interface CandidateTable {
  columns: readonly string[];
  /** Undefined for a fragment of another payload. */
  rowsOf(fragment: Fragment): number[][] | undefined;
}

/** `board` is a position among the boards. A waveform's sample has no `word`. */
export type HitVisitor = (board: number, word: number | undefined, fields: WordFields) => void;
export type HitReader = (fragment: FragmentView, visit: HitVisitor) => void;

export interface RowSink {
  wants(table: Table): boolean;
  /** `board` is a position among the boards, if the row is of one. */
  add(table: Table, board: number | undefined, values: Cell[]): void;
  /** The fragment's rows from here on have these flags too. */
  flag(flags: number): void;
  /** For what no table can hold. The user is told. */
  leaveOut(noun: string, why: string, count: number): void;
}

/** Turns payloads into rows. The columns that say which event and link a row is of are added for it. */
export interface TableMaker {
  readonly tables: Table[];
  /** What it has to take for granted when there is no configuration. */
  readonly assumptions?: string[];
  /** Returns false for a fragment that is not of its kind. */
  read(fragment: FragmentView, rows: RowSink): boolean;
}

/** What a kind of board may add for `dump`, `export`, `spy`, `report` and the panel. */
export interface AnalysisSupport {
  /** Without it, the words' `link` and `channel` fill an occupancy plot. */
  createFiller?(setup: HistogramSetup): HistogramFiller;
  /** Undefined for a fragment of another kind. */
  listingOf?(fragment: FragmentView): Listing | undefined;
  /** Without it, the hits are the words with a `link` and a `channel`. */
  createHitReader?(config: Pick<Config, 'links'>): HitReader;
  /** Undefined if `first` is of another kind. A run with no events has none. Without this, each type of word makes a table. */
  createTabulator?(setup: Partial<BoardSetup & Pick<Config, 'payload'>>, first?: FragmentView): TableMaker | undefined;
  /** Their positions, for the flags whose cause the fragment itself tells. Undefined for one of another kind. */
  boardsBehindFlags?(fragment: FragmentView): Partial<Record<FlagName, number[]>> | undefined;
  /** What a described word's `link` is of its board. By default the id, or for lack of one the position. */
  readonly linkMeans?: 'id' | 'position';
  /** Takes the place of `describeStatus`. */
  nameStatus?(this: void, fragment: Fragment, boardNames: readonly string[]): string[];
  readonly candidates?: CandidateTable;
}
