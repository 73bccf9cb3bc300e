import {
  counterNamesOf,
  scalerFormulasOf,
  type Spill,
  type SpillRecord,
  spillRecordOf,
  SpillState,
  totalsIn,
} from '../../../libs/quantities/scaler-values.js';
import type { Status } from '../../../libs/run-control/status.js';
import type { RunSummary } from '../../../libs/run-record/run-summary.js';
import type { Config } from '../../../libs/schema/config.js';
import type { Counters } from '../supervision/dataflow.js';

/** While the disk does not take them. */
const MOST_UNSAVED = 10_000;

/** A run's scalers and spills, from what the builder counts. */
export class ScalerAccount {
  /** The spills that are not on the disk yet. */
  readonly unsaved: SpillRecord[] = [];
  private readonly valuesOf: ReturnType<typeof scalerFormulasOf>;
  private lastSpill?: SpillRecord;

  /** `earlier` is the run's summary from before the segment rejoined it. */
  constructor(
    private readonly config: Config,
    private readonly earlier?: RunSummary,
  ) {
    this.valuesOf = scalerFormulasOf(config);
  }

  hear(spill: Spill): void {
    const { events = 0, spills = 0 } = this.earlier ?? {};
    const moved = {
      spill: spill.spill + spills,
      firstEvent: spill.firstEvent + events,
      lastEvent: spill.lastEvent + events,
    };
    this.lastSpill = spillRecordOf({ ...spill, ...moved }, this.valuesOf);
    if (this.unsaved.length < MOST_UNSAVED) this.unsaved.push(this.lastSpill);
  }

  /** The last run's last spill is shown until this one has had its own. */
  followOn(last: ScalerAccount): void {
    this.lastSpill ??= last.lastSpill;
  }

  summary({ scalerState }: Counters): Pick<RunSummary, 'scalers' | 'spills'> {
    const { config, earlier } = this;
    const before = counterNamesOf(config).map((name) => earlier?.scalers?.[name] ?? 0);
    return {
      scalers: config.scalers && this.valuesOf(totalsIn(scalerState, config).map((total, nth) => total + before[nth])),
      spills: config.spill && (scalerState[SpillState.EndedSpills] ?? 0) + (earlier?.spills ?? 0),
    };
  }

  /** `rates` are the counters' increases in a second. */
  status(counters: Counters, rates: number[]): Pick<Status, 'scalers' | 'spills'> {
    const [{ scalers, spills }, perSecond] = [this.summary(counters), this.valuesOf(rates)];
    const entries = Object.entries(scalers ?? {}).map(([name, run]) => {
      const spill = this.lastSpill?.scalers[name] ?? null;
      return [name, { rate: perSecond[name], spill, run }] as const;
    });
    const isOn = counters.scalerState[SpillState.FirstEvent] > 0;
    return {
      scalers: scalers && Object.fromEntries(entries),
      spills: spills === undefined ? undefined : { ended: spills, isOn, last: this.lastSpill ?? null },
    };
  }
}
