import { monotonicMs } from '../../libs/base/clock.js';
import { endOfRob } from '../../libs/formats/files/containers.js';
import { Rob } from '../../libs/formats/rob.js';
import { Rod, RodHeader, RodTail } from '../../libs/formats/rod.js';
import {
  type ActiveSampleFilter,
  BATCH_MARGIN_BYTES,
  openSampleRing,
  SampleRecord,
} from '../../libs/analysis/sample-ring.js';
import { RingWriter } from '../../libs/ring/ring-writer.js';
import type { StepObserver } from './build-loop.js';
import type { Batch } from './assembly/batch.js';

/** The average limit for each selection. So large events are sampled rarely, and copying cannot slow the data. */
const MOST_WORDS_PER_SECOND = 1 << 19;
/** Samples wait this long to go out together. */
const FLUSH_MS = 50;
/** How much of the outbox ordinary samples may fill. The rest is kept for flagged events, which are rare. */
const COMMON_SHARE = 3 / 4;

interface Tap {
  selection: ActiveSampleFilter;
  /** How many events that pass the filters are still to go by before the next sample. */
  toSkip: number;
  /** Token buckets, in samples and in words. A large event overdraws the words, and the next has to wait. */
  credit: number;
  wordCredit: number;
  missed: number;
}

/** The token bucket's size. Small when sampling by time, so that samples spread out and a burst fits the outbox. */
function mostCreditOf({ every, mostPerSecond }: ActiveSampleFilter): number {
  return every === undefined ? 1 + mostPerSecond / 4 : mostPerSecond;
}

function hasCredit({ credit, wordCredit }: Tap): boolean {
  return credit >= 1 && wordCredit > 0;
}

function passes({ triggerType, flaggedOnly }: ActiveSampleFilter, words: Int32Array, rob: number): boolean {
  if (triggerType !== undefined && words[rob + Rob.HeaderWords + RodHeader.TriggerType] !== triggerType) return false;
  const end = endOfRob(words, rob);
  return !flaggedOnly || words[end - Rod.TrailerWords - words[end + RodTail.StatusWords]] !== 0;
}

/** Copies selected events out of each batch. It never waits: what it has no room or credit for, it counts. */
export class Sampler implements StepObserver {
  private readonly ring: RingWriter;
  /** Samples waiting for the next flush. A fragment too large for it is counted as missed. */
  private readonly outbox: Int32Array;
  private outboxWords = 0;
  private taps: Tap[] = [];
  private lastFlushMs = monotonicMs();

  constructor(descriptor: number) {
    this.ring = new RingWriter(openSampleRing(descriptor));
    this.outbox = new Int32Array((this.ring.capacityBytes - BATCH_MARGIN_BYTES) / 4);
  }

  select(selections: ActiveSampleFilter[]): void {
    const tapOf = (selection: ActiveSampleFilter): Tap =>
      this.taps.find((tap) => tap.selection.id === selection.id) ?? {
        selection,
        toSkip: 0,
        credit: mostCreditOf(selection),
        wordCredit: MOST_WORDS_PER_SECOND,
        missed: 0,
      };
    this.taps = selections.map(tapOf);
  }

  observe(batch: Batch): void {
    for (const tap of this.taps) {
      const { flaggedOnly, triggerType, every } = tap.selection;
      if (flaggedOnly && batch.flaggedEvents === 0) continue;
      if (every === undefined) this.takeWhileInCredit(tap, batch);
      else if (!flaggedOnly && triggerType === undefined && tap.toSkip >= batch.events) tap.toSkip -= batch.events;
      else this.takeEveryNth(tap, batch, every);
    }
    if (monotonicMs() - this.lastFlushMs >= FLUSH_MS) this.flush();
  }

  flush(): void {
    const nowMs = monotonicMs();
    const seconds = (nowMs - this.lastFlushMs) / 1000;
    for (const tap of this.taps) {
      const { mostPerSecond } = tap.selection;
      tap.credit = Math.min(mostCreditOf(tap.selection), tap.credit + mostPerSecond * seconds);
      tap.wordCredit = Math.min(MOST_WORDS_PER_SECOND, tap.wordCredit + MOST_WORDS_PER_SECOND * seconds);
      if (tap.missed > 0) this.put(tap, this.outbox.subarray(0, 0));
    }
    this.lastFlushMs = nowMs;
    if (this.outboxWords === 0) return;
    this.ring.refresh();
    // All or nothing, so that the reader never meets half a record. Until there is room, the outbox fills and misses.
    if (this.ring.freeBytes < 4 * this.outboxWords) return;
    this.ring.write(new Uint8Array(this.outbox.buffer, 0, 4 * this.outboxWords));
    this.outboxWords = 0;
  }

  private takeWhileInCredit(tap: Tap, { words, length }: Batch): void {
    for (let rob = 0; rob < length && hasCredit(tap); rob = endOfRob(words, rob)) {
      if (!passes(tap.selection, words, rob)) continue;
      tap.credit--;
      if (!this.put(tap, words.subarray(rob, endOfRob(words, rob)))) tap.missed++;
    }
  }

  private takeEveryNth(tap: Tap, { words, length }: Batch, every: number): void {
    for (let rob = 0; rob < length; rob = endOfRob(words, rob)) {
      if (!passes(tap.selection, words, rob) || tap.toSkip-- > 0) continue;
      tap.toSkip = every - 1;
      if (hasCredit(tap) && this.put(tap, words.subarray(rob, endOfRob(words, rob)))) tap.credit--;
      else tap.missed++;
    }
  }

  private put(tap: Tap, rob: Int32Array): boolean {
    const { outbox, outboxWords: at } = this;
    const mostWords = at === 0 || tap.selection.flaggedOnly ? outbox.length : COMMON_SHARE * outbox.length;
    if (at + SampleRecord.Rob + rob.length > mostWords) return false;
    outbox[at + SampleRecord.Words] = SampleRecord.Rob + rob.length;
    outbox[at + SampleRecord.Selection] = tap.selection.id;
    outbox[at + SampleRecord.Missed] = tap.missed;
    outbox.set(rob, at + SampleRecord.Rob);
    this.outboxWords += SampleRecord.Rob + rob.length;
    tap.wordCredit -= rob.length;
    tap.missed = 0;
    return true;
  }
}
