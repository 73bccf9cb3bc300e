import { FragmentView } from '../../libs/formats/fragment.js';
import type { AppContext } from '../../libs/processes/app/app-host.js';
import type { RunOrder } from '../../libs/processes/app/protocol.js';
import { eventDecoderOf } from '../../libs/quantities/event-decoder.js';
import { ScalerCount } from '../../libs/quantities/scaler-count.js';
import type { Spill } from '../../libs/quantities/scaler-values.js';
import { BUILDER_COUNTERS } from '../../libs/runtime/counters/layouts.js';
import { boardsOf } from '../../libs/schema/links.js';
import type { Batch } from './assembly/batch.js';
import type { BuilderParts } from './core/builder-parts.js';

/** A spill's quantity that changes with every event must not swamp the master. */
const MOST_TOLD_A_SECOND = 1000;

/** Shows each event of a run to the count of scalers and spills, and finds where a run that ends with a spill ends. */
export class SpillWatch {
  /** Once the run has this many events, it ends as soon as no spill is under way. */
  softEventLimit: number;
  /** The events that are counted. */
  events: number;
  private readonly scalers: ScalerCount;
  private readonly spillLimit: number;
  private readonly view = new FragmentView();
  /** On the builder's working clock. */
  private lastActiveMs = 0;
  private told = { second: 0, spills: 0 };

  constructor(
    private readonly context: AppContext,
    { config, kind }: BuilderParts,
    counters: Float64Array,
    { spillLimit = Infinity, softEventLimit = Infinity }: RunOrder,
  ) {
    const state = BUILDER_COUNTERS.rest(counters, config.links.length);
    this.scalers = new ScalerCount(
      config,
      eventDecoderOf(kind, { ...config, areFramesChecked: true }),
      kind,
      (spill) => this.tell(spill),
      state,
    );
    [this.spillLimit, this.softEventLimit] = [spillLimit, softEventLimit];
    this.events = counters[BUILDER_COUNTERS.app.events];
  }

  get isRunOver(): boolean {
    const { endedSpills, isInSpill } = this.scalers;
    return endedSpills >= this.spillLimit || (this.events >= this.softEventLimit && !isInSpill);
  }

  /** Whether the run could end within the next batch, since only a spill's first event shows that the last has ended. */
  get mayEndInBatch(): boolean {
    return (
      this.context.config.spill?.quantity !== undefined && Math.min(this.spillLimit, this.softEventLimit) < Infinity
    );
  }

  /** Call it before each step. While the builder waits for a link, the triggers have not paused. */
  tick(nowMs: number, isWaiting: boolean): void {
    if (isWaiting) this.lastActiveMs = nowMs;
    if (nowMs - this.lastActiveMs >= (this.context.config.spill?.pauseMs ?? Infinity)) this.scalers.endSpill();
  }

  /** Returns how many of the batch's events are the run's. */
  count({ words, length, events }: Batch, nowMs: number): number {
    const { scalers, view } = this;
    const unixMs = Date.now();
    if (events > 0) this.lastActiveMs = nowMs;
    for (let at = 0, counted = 0; at < length; at = view.end, counted++) {
      view.read(words, at, length);
      scalers.read(view, this.events + 1);
      if (this.isRunOver) return counted;
      scalers.count(unixMs);
      this.events++;
    }
    return events;
  }

  beginAgain(links: readonly number[]): void {
    const all = this.context.config.links;
    this.scalers.beginAgain(links.map((link) => boardsOf(all).indexOf(all[link])));
  }

  /** The run's end also ends a spill. */
  close(): void {
    this.scalers.endSpill();
  }

  private tell(spill: Spill): void {
    const second = Math.floor(spill.endMs / 1000);
    if (second !== this.told.second) this.told = { second, spills: 0 };
    if (++this.told.spills <= MOST_TOLD_A_SECOND) return this.context.notify({ kind: 'spill', spill });
    this.context.log.repeated(
      { severity: 'WARNING', id: 'tooManySpills', what: 'spills that are not recorded' },
      () => `Spill ${spill.spill} is not recorded, since over ${MOST_TOLD_A_SECOND} came in a second. Check \`spill\`.`,
    );
  }
}
