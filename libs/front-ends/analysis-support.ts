import type { Config } from '../schema/config.js';
import type { Fragment, FragmentView } from '../formats/fragment.js';
import type { FlagName } from '../formats/rod.js';
import type { Plot } from '../plots/plot.js';
import type { StoredLink } from '../schema/links.js';
import type { Rows } from '../tables/rows.js';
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

/** What a decoder has to say beside its rows. */
export interface DecoderNotes {
  /** Adds these flags to the fragment's later rows. */
  flag(flags: number): void;
  /** Reports to the user `count` items that no table can hold. */
  leaveOut(noun: string, why: string, count: number): void;
}

/** Turns payloads into rows, for exports, quantities, plots and scans alike. It skips those that nobody reads. */
export interface Decoder {
  readonly tables: readonly Rows[];
  /** What was assumed for lack of a configuration. */
  readonly assumptions?: string[];
  /** Only for a module, whose tables and columns show as its words come: the table of this name, made if need be. */
  readonly openTable?: (name: string) => Rows | undefined;
  /** Is told of a table that is made later. */
  onNewTable?: (rows: Rows) => void;
  /** Returns false for a fragment that is not of its kind. The caller flushes the tables. */
  read(fragment: FragmentView, notes: DecoderNotes): boolean;
}

export interface DecoderSetup extends Partial<BoardSetup & Pick<Config, 'payload'>> {
  /** Set if the fragments come straight from the builder, which has held each frame against its format. */
  areFramesChecked?: boolean;
}

/** What a kind of board may add for `dump`, `export`, `spy`, `report` and the panel. */
export interface AnalysisSupport {
  /** The payload's listing, or undefined for a fragment of another kind. */
  listingOf?(fragment: FragmentView): Listing | undefined;
  /** Undefined if `first`, any first fragment of the run, is of another kind. By default each word type is a table. */
  createDecoder?(setup: DecoderSetup, first?: FragmentView): Decoder | undefined;
  /** Without its own decoder: a word of each type, by which the names in quantities are checked. */
  readonly exampleWords?: readonly WordFields[];
  /** Begins to fill the kind's own plots from its tables. Returns what gives them. */
  createPlots?(tables: readonly Rows[], setup: DecoderSetup): () => Plot[];
  /** For each flag, the positions of the boards that caused it, if the fragment says. Undefined for another kind. */
  boardsBehindFlags?(fragment: FragmentView): Partial<Record<FlagName, number[]>> | undefined;
  /** What the `link` field of a word from `describePayload` holds. By default the board's id, or else its position. */
  readonly linkMeans?: 'id' | 'position';
  /** Takes the place of `describeStatus`. */
  nameStatus?(this: void, fragment: Fragment, boardNames: readonly string[]): string[];
  readonly candidates?: CandidateTable;
}
