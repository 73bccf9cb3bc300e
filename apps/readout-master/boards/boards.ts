import { reasonOf } from '../../../libs/base/errors.js';
import type { Config } from '../../../libs/schema/config.js';
import type { RegisterSetting } from '../../../libs/sitcp/registers/setting.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { gatesOf, linkRegistersOf, plansOf, type Step } from '../../../libs/sitcp/registers/board-plan.js';
import { type ReplacedValues, targetsOf } from '../../../libs/sitcp/registers/setting.js';
import { bySource, inParallel } from '../../../libs/sitcp/registers/in-parallel.js';
import { MonitoredBoard } from './monitored-board.js';

const WATCH_MS = 10_000;

/** The boards of a segment that have registers or steps. Trigger sources start last, and stop first. */
export class Boards {
  readonly all: MonitoredBoard[];
  readonly sources: MonitoredBoard[];
  private readonly others: MonitoredBoard[];
  /** The trigger sources' pending steps, held back until all other boards are ready. */
  private readonly dueSteps = new Map<MonitoredBoard, Step[]>();
  private watcher?: NodeJS.Timeout;

  constructor(
    private readonly config: Config,
    private readonly log: Log,
  ) {
    this.all = plansOf(config).map((plan) => new MonitoredBoard(plan, log));
    [this.sources, this.others] = bySource(this.all);
  }

  get replaced(): ReplacedValues[] {
    return this.all.flatMap(({ replaced }) => replaced ?? []);
  }

  named(link: string): MonitoredBoard | undefined {
    return this.all.find(({ plan }) => plan.link === link);
  }

  async configure(boards = this.all): Promise<void> {
    await inParallel(boards, (board) => board.configure());
    await this.watch(boards);
    this.watcher ??= setInterval(() => void this.watch(this.all), WATCH_MS).unref();
  }

  /** Applies a run's register setting, and reads the registers for its record. `keepSafe` first gets the old values. */
  async prepare(
    boards: readonly MonitoredBoard[],
    setting: RegisterSetting | undefined,
    keepSafe: (replaced: ReplacedValues[]) => Promise<void>,
  ): Promise<void> {
    const targets = setting ? targetsOf(setting, linkRegistersOf(this.config)) : [];
    await inParallel(boards, async (board) => {
      const register = board.plan.registers.find(({ name }) =>
        targets.some((one) => one.link === board.plan.link && one.register.name === name),
      );
      await board.putBack();
      if (register && setting) await board.replace(register, setting.value, () => keepSafe(this.replaced));
      await board.readAll();
    });
  }

  /** Rereads the registers for the next run of a series. A board that does not answer does not end the series. */
  async readAgain(boards: readonly MonitoredBoard[]): Promise<void> {
    await Promise.all(boards.map((board) => board.readAll().catch(() => board.values.clear())));
  }

  /** Runs the boards' start steps. Those of trigger sources wait for `startSources`. */
  async start(boards: readonly MonitoredBoard[]): Promise<void> {
    const [sources, others] = bySource(boards);
    await inParallel(others, (board) => this.open(board, board.plan.steps.start));
    for (const source of sources) this.dueSteps.set(source, source.plan.steps.start);
  }

  async startSources(): Promise<void> {
    const due = [...this.dueSteps];
    this.dueSteps.clear();
    await inParallel(due, ([source, steps]) => this.open(source, steps));
  }

  /** Stops the triggers for a while. `startSources` opens the gates again, and leaves the counters alone. */
  async pauseSources(): Promise<boolean> {
    const running = this.sources.filter((source) => source.isStarted && gatesOf(source.plan).length > 0);
    for (const source of running) this.dueSteps.set(source, gatesOf(source.plan));
    return (await this.shut(running)) && running.length > 0;
  }

  async stopSources(): Promise<void> {
    this.dueSteps.clear();
    await this.shut(this.sources.filter(({ isStarted }) => isStarted));
  }

  /**
   * Shuts every gate that may be open, and takes back a run's setting. It never fails, since the data must still be
   * drained. With `isBlind`, also the gates that were not opened from here.
   */
  async stop(isBlind = false): Promise<void> {
    for (const board of isBlind ? this.all : []) board.isStarted = true;
    await this.stopSources();
    await this.shut(this.others.filter(({ isStarted }) => isStarted));
    await Promise.all(
      this.all.map((board) =>
        board.putBack().catch((error) => this.fail(board, error, 'It keeps the setting of the run.')),
      ),
    );
  }

  /** Whether `stop` has left no way for a trigger to reach these links. */
  haveStoppedTriggers(links: readonly string[]): boolean {
    const isShut = (board?: MonitoredBoard): boolean =>
      board !== undefined && board.plan.steps.stop.length > 0 && !board.isStarted && !board.stepProblem;
    return (this.sources.length > 0 && this.sources.every(isShut)) || links.every((link) => isShut(this.named(link)));
  }

  /** Runs the boards' stop steps. Resolves to whether all succeeded. */
  async shut(boards: readonly MonitoredBoard[]): Promise<boolean> {
    const stopOne = async (board: MonitoredBoard): Promise<void> => {
      board.isStarted = false;
      board.stepProblem = undefined;
      await board.stop().catch((error) => this.fail(board, error, 'Its gate may still be open.'));
    };
    await Promise.all(boards.map(stopOne));
    return boards.every(({ stepProblem }) => !stepProblem);
  }

  /** Stops boards whose set-up failed. Their status shows the error until their steps next succeed. */
  async leaveShut(boards: readonly MonitoredBoard[], error: unknown): Promise<void> {
    await this.shut(boards.filter(({ isStarted }) => isStarted));
    for (const board of boards) {
      this.dueSteps.delete(board);
      board.stepProblem = `${reasonOf(error)} It is left shut.`;
    }
  }

  async close(): Promise<void> {
    clearInterval(this.watcher);
    await Promise.all(this.all.map((board) => board.close()));
  }

  private async open(board: MonitoredBoard, steps: readonly Step[]): Promise<void> {
    board.isStarted = true;
    await board.take(steps).catch((error: unknown) => {
      board.stepProblem = reasonOf(error);
      throw error;
    });
    board.stepProblem = undefined;
  }

  private fail(board: MonitoredBoard, error: unknown, outcome: string): void {
    board.stepProblem = `${reasonOf(error)} ${outcome}`;
    this.log.write('ERROR', 'stepFailed', board.stepProblem, board.plan.link);
  }

  private async watch(boards: readonly MonitoredBoard[]): Promise<void> {
    await Promise.all(boards.map((board) => board.watch()));
  }
}
