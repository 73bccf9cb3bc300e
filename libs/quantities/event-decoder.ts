import type { FragmentView } from '../formats/fragment.js';
import { isOurVersion, parseRunWord, Rod, RodHeader } from '../formats/rod.js';
import { ecrCountOf, l1idOf } from '../formats/trigger.js';
import type { BoardSetup, Decoder, DecoderNotes, DecoderSetup } from '../front-ends/analysis-support.js';
import { isDescribed } from '../front-ends/described/blocks.js';
import type { Kind } from '../front-ends/kind.js';
import { WordDecoder } from '../front-ends/word-decoder.js';
import { boardsOf } from '../schema/links.js';
import { NO_BOARD, Rows } from '../tables/rows.js';

function orbitOf(view: FragmentView): number {
  const isOurs = isOurVersion(view.header(RodHeader.Version)) || isDescribed(view);
  return isOurs && view.statusWords >= Rod.StatusWords ? view.words[view.status + view.statusWords - 1] : NaN;
}

/** The columns of `events` that the fragment alone tells. NaN is no value. */
export const EVENT_FIELDS = {
  run: (view) => parseRunWord(view.header(RodHeader.Run)).runNumber,
  ecr: (view) => ecrCountOf(view.header(RodHeader.ExtendedL1id)),
  l1id: (view) => l1idOf(view.header(RodHeader.ExtendedL1id)),
  bcid: (view) => view.header(RodHeader.Bcid) | 0,
  sourceId: (view) => view.header(RodHeader.SourceId),
  triggerType: (view) => view.header(RodHeader.TriggerType),
  orbit: orbitOf,
  payloadWords: (view) => view.payloadWords,
  robStatus: (view) => view.robStatus >>> 0,
} satisfies Record<string, (view: FragmentView) => number>;

/** Turns one fragment after another into rows: one of `events`, and those of the tables of its kind of board. */
export class EventDecoder implements DecoderNotes {
  /** Its columns are the `EVENT_FIELDS` of `fragment`. */
  readonly events = new Rows({ name: 'events', columns: [] });
  /** What was left out of the tables, by reason. */
  readonly leftOut = new Map<string, { noun: string; count: number }>();
  /** What the rows that are being read are of. `event` counts from 1. */
  fragment!: FragmentView;
  event = 0;
  flags = 0;

  /** Without a decoder of the `payload`, there is only `events`. */
  constructor(
    readonly payload: Decoder | undefined,
    readonly boardNames: readonly string[],
  ) {}

  get tables(): Rows[] {
    return [this.events, ...(this.payload?.tables ?? [])];
  }

  /** By the time that it returns, the tables' readers have had all rows. */
  read(fragment: FragmentView, event: number): void {
    if (this.fragment !== fragment) this.fragment = fragment;
    this.event = event;
    this.flags = fragment.flags;
    if (this.events.isWanted) {
      this.events.add(NO_BOARD, NaN);
      this.events.flush();
    }
    if (!this.payload?.read(fragment, this) && fragment.payloadWords > 0)
      this.leaveOut('payload', 'of a kind that these tables do not have', 1);
    this.flush();
  }

  flag(flags: number): void {
    this.flush();
    this.flags |= flags;
  }

  leaveOut(noun: string, why: string, count: number): void {
    this.leftOut.set(why, { noun, count: count + (this.leftOut.get(why)?.count ?? 0) });
  }

  private flush(): void {
    if (this.payload) for (const rows of this.payload.tables) rows.flush();
  }
}

/** For the boards of a configuration. */
export function eventDecoderOf(kind: Kind, setup: DecoderSetup & BoardSetup): EventDecoder {
  const payload = kind.createDecoder?.(setup) ?? new WordDecoder(kind, setup.links, kind.exampleWords);
  return new EventDecoder(
    payload,
    boardsOf(setup.links).map(({ name }) => name),
  );
}
