import type { RingFate, RunOrder } from '../../../libs/processes/app/protocol.js';
import { isTtc } from '../../../libs/schema/links.js';
import type { Config } from '../../../libs/schema/config.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import type { AppProcess } from '../../../libs/processes/supervision/app-process.js';
import { describeLoss, revive } from '../../../libs/processes/supervision/revive.js';
import type { RunAccount } from '../account/run-account.js';
import type { Busy } from '../busy/busy.js';
import type { Dataflow } from './dataflow.js';
import { enabledLinksOf } from './layouts.js';

const RECONNECT_WAIT_MS = 1000;
const MOST_ENTRIES = 1000;

const RINGS_LOST = 'The dataflow process was restarted, and the triggers in its rings or of that time may be lost.';
const NOT_READ = 'No link was read while collectors were restarted, so the triggers of that time may be lost.';

/** How a builder starts or resumes its run. */
export type BuildingOrder = Pick<
  RunOrder,
  'quietLinks' | 'heldSinceMs' | 'followsOn' | 'isRetry' | 'resume' | 'hasRosAll'
>;

interface Segment {
  readonly config: Config;
  readonly dataflow: Dataflow;
  readonly busy: Busy;
  readonly isConnected: boolean;
  readonly linksInUse: number[];
  readonly opening: BuildingOrder;
  readonly openLinks: ReadonlySet<number>;
  readonly removedLinks: ReadonlySet<number>;
  settle(): Promise<boolean>;
  startBuilding(run: RunAccount, how: BuildingOrder): Promise<void>;
}

/** Keeps a segment going when its processes die or are restarted, and records any loss to the run. */
export class Recovery {
  /** Describes the permanent loss of a process that no run can do without, once that has happened. */
  fatalLoss?: string;
  private readonly lostProcesses = new Set<AppProcess>();
  /** Entries for the account of a run that may follow on from the last. */
  private betweenRuns: ((next: RunAccount) => void)[] = [];
  /** Whether the rings were lost since a builder last took up a run. */
  private areRingsLost = false;

  constructor(
    private readonly segment: Segment,
    private readonly log: Log,
  ) {}

  get deadProcesses(): AppProcess[] {
    return this.segment.dataflow.processes.filter((process) => process.death && !this.lostProcesses.has(process));
  }

  get livingProcesses(): AppProcess[] {
    return this.segment.dataflow.processes.filter((process) => !this.lostProcesses.has(process));
  }

  /** The links that can show a trigger: the TTC link, or else all boards that are read. */
  get triggerLinks(): number[] {
    if (isTtc(this.segment.config.links[0])) return [0];
    const lostLinks = [...this.lostProcesses].flatMap(linksOf);
    return this.segment.linksInUse.filter((link) => !lostLinks.includes(link));
  }

  /** How a builder is to go on from a checkpoint. With a busy line, what comes before it is released belongs to the loss. */
  private goingOn(areRingsLost: boolean): { fate: RingFate; quietLinks?: number[] } {
    const { config, linksInUse } = this.segment;
    return areRingsLost ? { fate: 'withoutRings', quietLinks: config.busy.line && linksInUse } : { fate: 'withRings' };
  }

  /** Opens a run's account with what has happened since the `last`, if it follows on. Returns how its builder must begin. */
  handOver(run: RunAccount, last: RunAccount | undefined): BuildingOrder {
    const [entries, { fate, quietLinks }] = [this.betweenRuns.splice(0), this.goingOn(this.areRingsLost)];
    this.areRingsLost = false;
    if (!last) return {};
    const open = last.openInterruption;
    if (open) run.interrupt(open.problem, open.wasDrained);
    for (const enter of entries) enter(run);
    return { followsOn: fate, quietLinks };
  }

  /** Restarts the dead processes, and brings them to the state of the others. */
  async recover(run: RunAccount | undefined): Promise<void> {
    const recoverOne = async (process: AppProcess): Promise<void> => {
      const { spec, death = '' } = process;
      this.enter(run, (account) => account.noteRestart(spec.name, death));
      if (!(await revive(process, this.log, () => this.resume([process], run)))) this.giveUpOn(process);
    };
    while (this.deadProcesses.length > 0) await Promise.all(this.deadProcesses.map(recoverOne));
    if (!this.fatalLoss) this.segment.busy.judge.hold('restart', false);
  }

  /** Kills a process that a restart would not help. */
  abandon(process: AppProcess, reason: string): void {
    process.restarts = Infinity;
    process.kill(reason);
  }

  /** Restarts all apps with busy on. If busy stops the triggers, nothing is lost. */
  async restart(run: RunAccount | undefined): Promise<void> {
    const { processes } = this.segment.dataflow;
    this.segment.busy.judge.hold('restart', true);
    const isHeld = await this.segment.busy.isAcknowledged();
    const isDrained = run?.isBuilding === true && (await this.segment.settle());
    const hasRosAll = await this.segment.dataflow.builder.leaveRos().catch(() => false);
    await Promise.all(processes.map((process) => process.end()));
    this.enter(run, (account) => account.noteRestart('all', 'the operator asked for it'));
    this.noteEnd(processes, run, isDrained, isHeld);
    this.lostProcesses.clear();
    this.fatalLoss = undefined;
    for (const process of processes) process.restarts = 0;
    this.segment.busy.judge.setStallCauses([]);
    try {
      await this.segment.dataflow.launch();
      await this.resume(processes, run, { isDrained, hasRosAll });
    } catch (error) {
      for (const process of processes) process.kill('could not be restarted');
      throw error;
    }
    this.segment.busy.judge.hold('restart', false);
  }

  private async resume(
    processes: AppProcess[],
    run: RunAccount | undefined,
    planned?: { isDrained: boolean; hasRosAll: boolean },
  ): Promise<void> {
    if (this.segment.isConnected) await this.segment.dataflow.connect(RECONNECT_WAIT_MS, processes);
    if (!run?.isBuilding || !processes.includes(this.segment.dataflow.builderProcess)) return;
    const { config, dataflow, opening } = this.segment;
    const { fate, quietLinks } = this.goingOn(config.layout === 'threads');
    run.update(dataflow.readCounters());
    if (!run.hasBegun) {
      const again = opening.followsOn ? { followsOn: fate, quietLinks } : { quietLinks: opening.quietLinks };
      return this.segment.startBuilding(run, { ...again, isRetry: true });
    }
    await this.segment.startBuilding(run, { resume: fate, quietLinks, hasRosAll: planned?.hasRosAll });
    const text = `Run ${run.number} goes on${planned?.isDrained ? '. The rings were emptied first.' : ' from its last checkpoint.'}`;
    this.log.write(planned?.isDrained ? 'INFO' : 'WARNING', 'runResumed', text);
  }

  /** Records what the run loses as these processes end. `isDrained`: the rings were empty. `isHeld`: busy was on. */
  noteEnd(processes: AppProcess[], run: RunAccount | undefined, isDrained = false, isHeld = false): void {
    const { dataflow, config, opening } = this.segment;
    const hasBuilder = processes.includes(dataflow.builderProcess);
    if (hasBuilder && run?.isBuilding) run.noteBuilderEnd(dataflow.readCounters());
    // A run that follows no other has nothing to lose before it has begun.
    if (run?.isBuilding && !run.hasBegun && !opening.followsOn && hasBuilder) return;
    this.areRingsLost ||= hasBuilder && config.layout === 'threads' && !run?.isBuilding;
    // Unless some link was read all along, nothing can show the triggers of that time.
    const isDeaf = enabledLinksOf(config).every(
      (link) => this.segment.removedLinks.has(link) || !this.segment.openLinks.has(link),
    );
    const isAll = processes.length === dataflow.processes.length;
    this.enter(run, (account) => {
      if (isAll && isDrained) account.interrupt(NOT_READ, isHeld);
      else if (isAll && config.layout === 'threads') account.interrupt(RINGS_LOST, false);
      else if (isAll || (isDeaf && !hasBuilder))
        account.enter({ cause: 'restart', problem: NOT_READ, after: account.place });
    });
  }

  private enter(run: RunAccount | undefined, entry: (account: RunAccount) => void): void {
    if (run?.isBuilding) entry(run);
    else if (this.betweenRuns.length < MOST_ENTRIES) this.betweenRuns.push(entry);
  }

  private giveUpOn(process: AppProcess): void {
    const links = linksOf(process);
    const isFatal = this.triggerLinks.every((link) => links.includes(link));
    this.lostProcesses.add(process);
    if (isFatal) this.fatalLoss = describeLoss(process);
    else for (const link of links) this.segment.busy.judge.setLevel(this.segment.config.links[link].name, 'low');
    this.log.write(isFatal ? 'FATAL' : 'ERROR', 'appLost', describeLoss(process));
  }
}

/** The links that a process handles. The builder has all of them, so losing it is always fatal. */
function linksOf(process: AppProcess): number[] {
  return process.spec.apps.flatMap(({ rings }) => rings.map(({ link }) => link));
}
