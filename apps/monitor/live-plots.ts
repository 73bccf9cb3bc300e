import type { Quality } from '../../libs/analysis/live/quality.js';
import { type Sample, SampleRecord, Tap } from '../../libs/analysis/live/sample-ring.js';
import type { HistogramReport } from '../../libs/analysis/plots/histogram-report.js';
import { RunPlots } from '../../libs/analysis/plots/run-plots.js';
import { NotFound, reasonOf } from '../../libs/base/errors.js';
import { FragmentView } from '../../libs/formats/fragment.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { menuOf, type SpectrumChoice, spectrumPlotsOf } from '../../libs/plots/field-spectra.js';
import { type EventDecoder, eventDecoderOf } from '../../libs/quantities/event-decoder.js';
import { columnsByTableOf } from '../../libs/quantities/row-code.js';
import { physicsProblems } from '../../libs/quantities/rules.js';
import type { Config } from '../../libs/schema/config.js';
import { type HistogramDefinition, type Physics, physicsKeys } from '../../libs/schema/physics.js';
import { type Problem, problemsIn } from '../../libs/schema/problems.js';
import { FlaggedEvents } from './flagged-events.js';
import { ReferenceRun } from './reference-run.js';
import { SampleQueue } from './sample-queue.js';

const WAVES = { mostChannels: 64, adviceForRest: 'choose their link' };

/** The plots of the run under way, or of the last, with the histograms as the shifter has changed them. */
export class LivePlots {
  private readonly queue = new SampleQueue();
  private readonly flagged: FlaggedEvents;
  private readonly view = new FragmentView();
  private histograms: Record<string, HistogramDefinition>;
  private plots: RunPlots;
  private reference?: ReferenceRun;
  private runNumber: number | null = null;
  /** The run's count of events: now, and at the last reset. */
  private events = { now: 0, atReset: 0 };
  private resetAt?: string;

  constructor(
    private readonly config: Config,
    private readonly kind: Kind,
  ) {
    this.histograms = config.histograms ?? {};
    this.flagged = new FlaggedEvents(kind, config);
    this.plots = this.newPlots();
  }

  add(sample: Sample): void {
    const { header } = sample;
    if (header[SampleRecord.RunNumber] !== this.runNumber) this.beginRun(header[SampleRecord.RunNumber]);
    this.events.now = header[SampleRecord.Events];
    if (header[SampleRecord.Tap] === Tap.Plots) this.queue.add(sample);
    else this.flagged.add(sample);
  }

  /** Fills in one event, of the run or else of the reference. Returns whether there was one. */
  step(): boolean {
    const event = this.queue.next(this.view);
    if (event === undefined) return this.reference?.step() ?? false;
    this.plots.fill(this.view, event);
    return true;
  }

  report(): HistogramReport {
    return this.plots.report(Math.max(this.plots.eventsSeen, this.events.now - this.events.atReset));
  }

  quality(choice: SpectrumChoice): Quality {
    const { plots, reference, runNumber, resetAt, histograms } = this;
    const { events, eventsSeen, flaggedEvents } = this.report();
    const spectra = plots.spectra.all();
    return {
      ...{ runNumber, events, sampledEvents: eventsSeen, missedSamples: this.queue.missed, flaggedEvents, resetAt },
      plots: [
        ...plots.histogramPlots(reference),
        ...spectrumPlotsOf(spectra, choice, reference && { name: reference.name, all: reference.plots.spectra.all() }),
        ...plots.otherPlots(WAVES, choice.link),
      ],
      flagged: this.flagged.annotated(),
      menu: menuOf(spectra, choice),
      histograms,
      names: { quantities: Object.keys(this.config.quantities ?? {}), columnsByTable: columnsByTableOf(plots.decoder) },
      reference: reference && { runNumber: reference.runNumber, events: reference.plots.eventsSeen },
    };
  }

  /** Empties one histogram, or all plots. */
  reset(name?: string): void {
    if (name !== undefined) return this.plots.setHistogram(name, this.definitionOf(name), clockTime());
    this.plots = this.newPlots();
    this.queue.clear();
    this.events.atReset = this.events.now;
    this.resetAt = new Date().toISOString();
  }

  setHistogram(name: string, typed: unknown): Problem[] {
    if (typed === undefined) this.definitionOf(name);
    const wanted = Object.entries({ ...this.histograms, [name]: typed }).filter(
      ([, definition]) => definition !== undefined,
    );
    const { data: histograms = {}, error } = physicsKeys.histograms.safeParse(Object.fromEntries(wanted));
    const problems = error
      ? problemsIn(error).map(({ path, message }) => ({ path: ['histograms', ...path], message }))
      : physicsProblems({ quantities: this.config.quantities, histograms }, this.newDecoder());
    if (problems.length > 0) return problems;
    // The others keep their definitions, by which a reference's histograms are known to be the same.
    this.histograms = Object.fromEntries(
      wanted.map(([own]) => [own, own === name ? histograms[own] : this.histograms[own]]),
    );
    this.plots.setHistogram(name, typed === undefined ? undefined : histograms[name], clockTime());
    this.reference = this.reference?.again(this.physics);
    return [];
  }

  async setReference(runNumber: number | undefined): Promise<void> {
    const opening =
      runNumber === undefined ? undefined : ReferenceRun.open(runNumber, this.config, this.kind, this.physics);
    const reference = await opening?.catch((cause: unknown) =>
      Promise.reject(new NotFound(reasonOf(cause), { cause })),
    );
    this.reference?.close();
    this.reference = reference;
  }

  private get physics(): Physics {
    return { ...this.config, histograms: this.histograms };
  }

  private definitionOf(name: string): HistogramDefinition {
    if (!Object.hasOwn(this.histograms, name)) throw new NotFound(`There is no histogram ${name}.`);
    return this.histograms[name];
  }

  private beginRun(runNumber: number): void {
    if (this.runNumber !== null) this.plots = this.newPlots();
    [this.runNumber, this.events, this.resetAt] = [runNumber, { now: 0, atReset: 0 }, undefined];
    this.queue.beginRun();
    this.flagged.clear();
  }

  private newDecoder(): EventDecoder {
    return eventDecoderOf(this.kind, { ...this.config, areFramesChecked: true });
  }

  private newPlots(): RunPlots {
    return new RunPlots({ decoder: this.newDecoder(), kind: this.kind, setup: this.config }, this.physics);
  }
}

function clockTime(): string {
  return new Date().toTimeString().slice(0, 8);
}
