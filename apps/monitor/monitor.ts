import type { MonitorApi, Quality, SpySamples } from '../../libs/analysis/live/quality.js';
import { SampleRecord, type SampleRing, Tap } from '../../libs/analysis/live/sample-ring.js';
import type { HistogramReport } from '../../libs/analysis/plots/histogram-report.js';
import { monotonicMs } from '../../libs/base/clock.js';
import { kindOf } from '../../libs/front-ends/load.js';
import type { SpectrumChoice } from '../../libs/plots/field-spectra.js';
import type { Config } from '../../libs/schema/config.js';
import type { Problem } from '../../libs/schema/problems.js';
import { LivePlots } from './live-plots.js';
import { SpyQueue } from './spy-queue.js';

/** The ring is read, and questions are answered, between spells of work this long. */
const WORK_MS = 10;
const IDLE_MS = 40;
/** Before it draws up the plots, it fills them for a few times as long as that takes, or a page would leave it no time. */
const CATCH_UP = { factor: 4, mostMs: 4000 };

/** Reads the builder's samples, and shares them out: to the plots and to the spies. The builder never waits for it. */
export class Monitor implements MonitorApi {
  private plots!: LivePlots;
  private spies = new Map<number, SpyQueue>();
  private lastFailure?: string;
  private drawingMs = 0;

  constructor(private readonly ring: SampleRing) {}

  async begin(config: Config): Promise<void> {
    this.plots = new LivePlots(config, await kindOf(config, (problem) => (this.lastFailure = problem)));
    this.turn();
  }

  quality(choice: SpectrumChoice): Quality {
    const untilMs = monotonicMs() + Math.min(CATCH_UP.mostMs, CATCH_UP.factor * this.drawingMs);
    while (this.work() && monotonicMs() < untilMs);
    const beganMs = monotonicMs();
    const quality = this.plots.quality(choice);
    this.drawingMs = monotonicMs() - beganMs;
    return { ...quality, moduleFailure: this.lastFailure };
  }

  histograms(): HistogramReport {
    this.work();
    return this.plots.report();
  }

  reset({ histogram }: { histogram?: string }): void {
    this.readRing();
    this.plots.reset(histogram);
  }

  setHistogram({ name, definition }: { name: string; definition?: unknown }): Problem[] {
    return this.plots.setHistogram(name, definition);
  }

  setReference({ runNumber }: { runNumber?: number }): Promise<void> {
    return this.plots.setReference(runNumber);
  }

  setSpies(taps: number[]): void {
    this.spies = new Map(taps.map((tap) => [tap, this.spies.get(tap) ?? new SpyQueue()]));
  }

  takeSamples(tap: number): SpySamples {
    this.readRing();
    return (this.spies.get(tap) ?? new SpyQueue()).take();
  }

  private readonly turn = (): void => {
    if (this.work()) setImmediate(this.turn);
    else setTimeout(this.turn, IDLE_MS);
  };

  /** Returns whether there is more to do. */
  private work(): boolean {
    this.readRing();
    const untilMs = monotonicMs() + WORK_MS;
    while (this.plots.step()) if (monotonicMs() >= untilMs) return true;
    return false;
  }

  private readRing(): void {
    for (const record of this.ring.read()) {
      const tap = record.header[SampleRecord.Tap];
      if (tap < Tap.FirstSpy) this.plots.add(record);
      else this.spies.get(tap)?.add(record);
    }
  }
}
