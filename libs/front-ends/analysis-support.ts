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

/** A board's name or, failing that, its position as in "3rd board", which cannot be mistaken for an index. */
export function boardNameOf(names: readonly string[], board: number): string {
  const place = board + 1;
  const ending = place % 100 >= 11 && place % 100 <= 13 ? 'th' : (['th', 'st', 'nd', 'rd'][place % 10] ?? 'th');
  return names[board] ?? `${place}${ending} board`;
}

/** Work that is done as it is iterated, so that the caller can pause between steps. */
export type SlicedWork = Iterable<void>;

/** Makes plots from fragments. */
export interface HistogramFiller {
  /** Returns the work that remains for a large fragment, or undefined for a fragment of another kind. */
  fill(fragment: FragmentView): SlicedWork | undefined;
  plots(): Plot[];
}

export interface HistogramSetup {
  /** Absent for a file that has no configuration beside it. */
  config?: BoardSetup;
  /** Set for the panel, which gets fewer plots since they are sent often. */
  isLive?: boolean;
  /** The names of the boards to plot, for a kind that can tell them apart. By default, all. */
  onlyLinks?: readonly string[];
}

/** The text form of a payload that cannot be described word by word. */
export interface Listing {
  /** The payload as lines of text. Long frames are cut short, to stay near `mostLines`. */
  lines(mostLines: number): Iterable<string>;
  /** One text for each status word after the flags. */
  status(): string[];
  /** The keys to add to the fragment's JSON. */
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
  /** Adds a row. `board` is a position among the boards, if the row belongs to one. */
  add(table: Table, board: number | undefined, values: Cell[]): void;
  /** Adds these flags to the fragment's later rows. */
  flag(flags: number): void;
  /** Reports to the user `count` items that no table can hold. */
  leaveOut(noun: string, why: string, count: number): void;
}

/** Turns payloads into rows. The caller adds the columns that identify each row's event and link. */
export interface TableMaker {
  readonly tables: Table[];
  /** What was assumed for lack of a configuration. */
  readonly assumptions?: string[];
  /** Returns false for a fragment that is not of its kind. */
  read(fragment: FragmentView, rows: RowSink): boolean;
}

/** What a kind of board may add for `dump`, `export`, `spy`, `report` and the panel. */
export interface AnalysisSupport {
  /** Without it, the words' `link` and `channel` fill an occupancy plot. */
  createFiller?(setup: HistogramSetup): HistogramFiller;
  /** The payload's listing, or undefined for a fragment of another kind. */
  listingOf?(fragment: FragmentView): Listing | undefined;
  /** Without it, the hits are the words with a `link` and a `channel`. */
  createHitReader?(config: Pick<Config, 'links'>): HitReader;
  /** Undefined if `first`, any first fragment of the run, is of another kind. By default each word type is a table. */
  createTabulator?(setup: Partial<BoardSetup & Pick<Config, 'payload'>>, first?: FragmentView): TableMaker | undefined;
  /** For each flag, the positions of the boards that caused it, if the fragment says. Undefined for another kind. */
  boardsBehindFlags?(fragment: FragmentView): Partial<Record<FlagName, number[]>> | undefined;
  /** What the `link` field of a word from `describePayload` holds. By default the board's id, or else its position. */
  readonly linkMeans?: 'id' | 'position';
  /** Takes the place of `describeStatus`. */
  nameStatus?(this: void, fragment: Fragment, boardNames: readonly string[]): string[];
  readonly candidates?: CandidateTable;
}
