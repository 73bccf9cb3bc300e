const WINDOW_MS = 1000;

interface Reading {
  nowMs: number;
  events: number;
  bytes: number;
}

/** Rates over about the last second. */
export class RateMeter {
  private readings: Reading[] = [];

  add(reading: Reading): void {
    const isCurrent = ({ nowMs, events }: Reading): boolean =>
      reading.nowMs - nowMs <= WINDOW_MS && events <= reading.events;
    this.readings = [...this.readings.filter(isCurrent), reading];
  }

  get rates(): { rateHz: number; bytesPerSecond: number } {
    const [first, last] = [this.readings.at(0), this.readings.at(-1)];
    if (!first || !last || first === last) return { rateHz: 0, bytesPerSecond: 0 };
    const perSecond = (amount: number): number => Math.round((1000 * amount) / (last.nowMs - first.nowMs));
    return { rateHz: perSecond(last.events - first.events), bytesPerSecond: perSecond(last.bytes - first.bytes) };
  }
}
