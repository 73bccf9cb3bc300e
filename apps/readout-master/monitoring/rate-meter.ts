import { counterAt, counterNamesOf, CounterState } from '../../../libs/quantities/scaler-values.js';
import type { Config } from '../../../libs/schema/config.js';
import type { Counters } from '../supervision/dataflow.js';

const WINDOWS_MS = { usual: 1000, slow: 10_000 };
const SLOW_HZ = 5;
/** Longer than the slow window, so that a fast run that stops reads 0 at once, and stays there. */
const MEMORY_MS = 20_000;

interface Reading {
  nowMs: number;
  counters: Counters;
}

export interface Rates {
  rateHz: number;
  bytesPerSecond: number;
}

export const NO_RATES: Rates = { rateHz: 0, bytesPerSecond: 0 };

function perSecond(readings: Reading[], amountOf: (counters: Counters) => number): number {
  const [first, last] = [readings.at(0), readings.at(-1)];
  if (!first || !last || first === last) return 0;
  const rate = Math.max(0, (1000 * (amountOf(last.counters) - amountOf(first.counters))) / (last.nowMs - first.nowMs));
  return Number(rate.toFixed(rate < 10 ? 1 : 0));
}

const eventsOf = ({ builder }: Counters): number => builder.events;

/** Rates over about the last second, or over the last ten seconds at a low rate. */
export class RateMeter {
  private memory: Reading[] = [];
  private window: Reading[] = [];

  /** Adds a reading; `counters` is undefined outside a run. Busy selects the short window, so rates fall at once. */
  add(nowMs: number, counters: Counters | undefined, isBusy = false): void {
    const isWithin = (spanMs: number) => (reading: Reading) =>
      nowMs - reading.nowMs <= spanMs && reading.counters.builder.runNumber === counters?.builder.runNumber;
    this.memory = counters ? [...this.memory.filter(isWithin(MEMORY_MS)), { nowMs, counters }] : [];
    this.window = this.memory.filter(
      isWithin(WINDOWS_MS[!isBusy && perSecond(this.memory, eventsOf) < SLOW_HZ ? 'slow' : 'usual']),
    );
  }

  get total(): Rates {
    return {
      rateHz: perSecond(this.window, eventsOf),
      bytesPerSecond: perSecond(this.window, ({ builder }) => builder.builtBytes),
    };
  }

  /** Of the counters among the scalers. */
  ofScalers(config: Config): number[] {
    return counterNamesOf(config).map((_, nth) =>
      perSecond(this.window, ({ scalerState }) => scalerState[counterAt(nth) + CounterState.Total] ?? 0),
    );
  }

  /** A link's event and byte rates. Bytes still in its ring may be padding, so they count only later. */
  ofLink(link: number): Rates {
    return {
      rateHz: perSecond(
        this.window,
        ({ builder, links }) => builder.events - links[link].missing - links[link].removedEvents,
      ),
      bytesPerSecond: perSecond(this.window, ({ links }) => links[link].builtBytes + links[link].discardedBytes),
    };
  }
}
