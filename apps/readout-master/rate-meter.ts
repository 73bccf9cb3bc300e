import type { Counters } from './dataflow.js';

const WINDOW_MS = 1000;

export interface Rates {
  rateHz: number;
  bytesPerSecond: number;
}

export const NO_RATES: Rates = { rateHz: 0, bytesPerSecond: 0 };

/** Rates over about the last second. */
export class RateMeter {
  private readings: { nowMs: number; counters: Counters }[] = [];

  /** Without counters, nothing is being built. */
  add(nowMs: number, counters: Counters | undefined): void {
    const isCurrent = (reading: (typeof this.readings)[number]): boolean =>
      nowMs - reading.nowMs <= WINDOW_MS && reading.counters.builder.runNumber === counters?.builder.runNumber;
    this.readings = counters ? [...this.readings.filter(isCurrent), { nowMs, counters }] : [];
  }

  get total(): Rates {
    return {
      rateHz: this.perSecond(({ builder }) => builder.events),
      bytesPerSecond: this.perSecond(({ builder }) => builder.builtBytes),
    };
  }

  /** The events that have the link's data, and what it sends beside padding. */
  ofLink(link: number): Rates {
    return {
      rateHz: this.perSecond(({ builder, links }) => builder.events - links[link].missing - links[link].removedEvents),
      bytesPerSecond: this.perSecond(({ links }) => links[link].takenBytes - links[link].paddingBytes),
    };
  }

  private perSecond(amountOf: (counters: Counters) => number): number {
    const [first, last] = [this.readings.at(0), this.readings.at(-1)];
    if (!first || !last || first === last) return 0;
    const amount = amountOf(last.counters) - amountOf(first.counters);
    return Math.max(0, Math.round((1000 * amount) / (last.nowMs - first.nowMs)));
  }
}
