import { monotonicMs } from '../../../libs/base/clock.js';
import { reasonOf } from '../../../libs/base/errors.js';
import type { Config } from '../../../libs/schema/config.js';
import { type RegisterSetting, type ReplacedValues, targetsOf } from '../../../libs/sitcp/registers/setting.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { gatesOf, linkRegistersOf, plansOf, type Step } from '../../../libs/sitcp/registers/board-plan.js';
import { bySource, inParallel } from '../../../libs/sitcp/registers/in-parallel.js';
import { CONNECT_TIMEOUT_MS } from '../supervision/connector.js';
import { type ChangeListener, MonitoredBoard } from './monitored-board.js';

const WATCH_MS = 10_000;

/** The boards of a segment that have registers or steps. Trigger sources start last, and stop first. */
export class Boards {
  readonly all: MonitoredBoard[];
  readonly sources: MonitoredBoard[];
  private readonly others: MonitoredBoard[];
  /** The trigger sources' pending steps, held back until all other boards are ready. */
  private readonly dueSteps = new Map<MonitoredBoard, Step[]>();
  /** The operator has paused the run, so the sources' steps stay due. */
  private isPaused = false;
  private watcher?: NodeJS.Timeout;

  constructor(
    private readonly config: Config,
    private readonly log: Log,
    onChange: ChangeListener,
  ) {
    this.all = plansOf(config).map((plan) => new MonitoredBoard(plan, log, onChange));
    [this.sources, this.others] = bySource(this.all);
  }

  get replaced(): ReplacedValues[] {
    return this.all.flatMap(({ replaced }) => replaced ?? []);
  }

  named(link: string): MonitoredBoard | undefined {
    return this.all.find(({ plan }) => plan.link === link);
  }

  /** A board that does not answer is tried for as long as CONNECT would, since it may be starting. */
  async configurePatiently(boards: readonly MonitoredBoard[], isCancelled: () => boolean): Promise<void> {
    for (const board of boards)
      board.isPatient = (sinceMs) => monotonicMs() - sinceMs < CONNECT_TIMEOUT_MS && !isCancelled();
    await this.configure(boards).finally(() => boards.forEach((board) => (board.isPatient = undefined)));
  }

  async configure(boards: readonly MonitoredBoard[]): Promise<void> {
    await inParallel(boards, (board) => board.configure().then(() => void (board.isConfigured = true)));
    await this.watch(boards);
    this.watcher ??= setInterval(
      () => void this.watch(this.all.filter(({ isConfigured }) => isConfigured)),
      WATCH_MS,
    ).unref();
  }

  /** Applies a run's register setting, and reads the registers for its record. `keepSafe` first gets the old values. */
  async prepare(
    boards: readonly MonitoredBoard[],
    setting: RegisterSetting | undefined,
    keepSafe: (replaced: ReplacedValues[]) => Promise<void>,
  ): Promise<void> {
    const targets = setting ? targetsOf(setting, linkRegistersOf(this.config)) : [];
    await inParallel(boards, async (board) => {
      const name = targets.find(({ link }) => link === board.plan.link)?.register.name;
      await board.putBack();
      if (name && setting) await board.replace({ name, value: setting.value }, () => keepSafe(this.replaced));
      await board.readAll();
    });
  }

  /** Reads the registers at a run's end. Resolves to the reason for each link whose registers could not be read. */
  async readAgain(boards: readonly MonitoredBoard[]): Promise<Map<string, string>> {
    const failures = new Map<string, string>();
    const readOne = (board: MonitoredBoard): Promise<unknown> =>
      board.readAll().catch((error) => failures.set(board.plan.link, reasonOf(error)));
    await Promise.all(boards.map(readOne));
    return failures;
  }

  /** Runs the boards' start steps. Those of trigger sources wait for `startSources`. */
  async start(boards: readonly MonitoredBoard[]): Promise<void> {
    const [sources, others] = bySource(boards);
    await inParallel(others, (board) => this.open(board, board.plan.steps.start));
    for (const source of sources) this.dueSteps.set(source, source.plan.steps.start);
  }

  async startSources(): Promise<void> {
    await inParallel(this.isPaused ? [] : [...this.dueSteps], async ([source, steps]) => {
      await this.open(source, steps);
      this.dueSteps.delete(source);
    });
  }

  async setPaused(isPaused: boolean): Promise<void> {
    this.isPaused = isPaused;
    if (isPaused) await this.pauseSources();
    else await this.startSources().catch((error: Error) => this.setPaused(true).then(() => Promise.reject(error)));
  }

  /** Stops the triggers for a while. `startSources` opens the gates again, and leaves the counters alone. */
  async pauseSources(): Promise<boolean> {
    const running = this.sources.filter((source) => source.isStarted && gatesOf(source.plan).length > 0);
    for (const source of running) this.dueSteps.set(source, gatesOf(source.plan));
    return (await this.shut(running)) && (running.length > 0 || (this.isPaused && this.dueSteps.size > 0));
  }

  async stopSources(): Promise<void> {
    this.dueSteps.clear();
    this.isPaused = false;
    await this.shut(this.sources.filter(({ isStarted }) => isStarted));
  }

  /** Shuts every gate that may be open. With `isBlind`, also those that were not opened from here. It never fails. */
  async shutAll(isBlind = false): Promise<void> {
    for (const board of isBlind ? this.all : []) board.isStarted ||= board.isConfigured;
    await this.stopSources();
    await this.shut(this.others.filter(({ isStarted }) => isStarted));
  }

  /** Takes back a run's setting. It never fails, since the data must still be drained. */
  async putBack(): Promise<void> {
    await Promise.all(
      this.all.map((board) =>
        board.putBack().catch((error) => this.fail(board, error, 'It keeps the setting of the run.')),
      ),
    );
  }

  /** Whether `shutAll` has left no way for a trigger to reach these links. */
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
      board.mayBeOpen = board.stepProblem !== undefined;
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
    [board.isStarted, board.mayBeOpen] = [true, false];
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
