/** Bins are 1% wide, from 10 µs to beyond an hour. */
const LEAST_MS = 0.01;
const BINS_PER_E = 100;
const BINS = 2048;

export interface Latency {
  p50: number;
  p99: number;
  max: number;
}

export class LatencyHistogram {
  private readonly counts = new Float64Array(BINS);
  private total = 0;
  private maxMs = 0;
  /** The last bin used. Triggers that come together have much the same latency, so this saves most logarithms. */
  private bin = 0;
  private binFromMs = 0;
  private binToMs = 0;

  add(latencyMs: number): void {
    if (latencyMs < this.binFromMs || latencyMs >= this.binToMs) {
      this.bin = Math.min(BINS - 1, Math.floor(BINS_PER_E * Math.log(Math.max(latencyMs, LEAST_MS) / LEAST_MS)));
      this.binFromMs = edgeMs(this.bin);
      this.binToMs = edgeMs(this.bin + 1);
    }
    this.counts[this.bin]++;
    this.total++;
    if (latencyMs > this.maxMs) this.maxMs = latencyMs;
  }

  reset(): void {
    this.counts.fill(0);
    this.total = this.maxMs = 0;
  }

  summary(): Latency {
    const rounded = (ms: number): number => Math.round(100 * ms) / 100;
    return { p50: rounded(this.quantile(0.5)), p99: rounded(this.quantile(0.99)), max: rounded(this.maxMs) };
  }

  private quantile(share: number): number {
    let seen = 0;
    const bin = this.counts.findIndex((count) => (seen += count) >= share * this.total);
    return Math.min(this.maxMs, edgeMs(bin + 1));
  }
}

function edgeMs(bin: number): number {
  return LEAST_MS * Math.exp(bin / BINS_PER_E);
}
