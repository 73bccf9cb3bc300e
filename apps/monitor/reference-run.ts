import { RunPlots } from '../../libs/analysis/plots/run-plots.js';
import { sourceOf } from '../../libs/analysis/stored-source.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { describingFrontEnds } from '../../libs/front-ends/load.js';
import { fragmentsOf } from '../../libs/run-files/reading/run-file-reader.js';
import { findRuns } from '../../libs/run-files/stored/find-runs.js';
import { RunReader } from '../../libs/run-files/stored/run-reader.js';
import type { Config } from '../../libs/schema/config.js';
import { isModulePath } from '../../libs/schema/front-ends/catalog.js';
import type { Physics } from '../../libs/schema/physics.js';

/** Enough for a shape, and soon read. */
const MOST = { events: 200_000, bytes: 2 ** 28 };

/** The plots of the beginning of an earlier run, by today's definitions. They are filled while there is time. */
export class ReferenceRun {
  readonly plots: RunPlots;
  private readonly steps: Iterator<void>;

  private constructor(
    readonly runNumber: number,
    private readonly run: RunReader,
    private readonly kinds: Kind[],
    physics: Physics,
  ) {
    this.plots = new RunPlots(sourceOf(run.segments[0], kinds), physics);
    this.steps = this.fill();
  }

  /** `kind` is that of the configuration's boards. */
  static async open(
    runNumber: number,
    { directory, frontEnd }: Config,
    kind: Kind,
    physics: Physics,
  ): Promise<ReferenceRun> {
    const run = new RunReader(findRuns([runNumber], () => ({ directory }))[0]);
    const kinds = [
      ...(isModulePath(frontEnd) ? [kind] : []),
      ...(await describingFrontEnds(undefined, run.segments[0].stand)),
    ];
    return new ReferenceRun(runNumber, run, kinds, physics);
  }

  get name(): string {
    return this.run.title;
  }

  /** The same run from its start, by other definitions. */
  again(physics: Physics): ReferenceRun {
    this.close();
    return new ReferenceRun(this.runNumber, new RunReader(this.run.found), this.kinds, physics);
  }

  /** Reads one event. Returns whether there was one. */
  step(): boolean {
    return !this.steps.next().done;
  }

  close(): void {
    this.steps.return?.();
    this.run.close();
  }

  private *fill(): Generator<void, void> {
    const { run, plots } = this;
    for (const item of run.items()) {
      for (const view of item.kind === 'event' ? fragmentsOf(item) : []) plots.fill(view, run.numbering.number);
      if (plots.eventsSeen >= MOST.events || run.doneBytes >= MOST.bytes) return;
      yield;
    }
  }
}
