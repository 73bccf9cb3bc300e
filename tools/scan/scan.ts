/** Takes one run for each value of a register or a condition. The cluster itself puts the register back as each run ends. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { RunRecord } from '../../libs/run-record/archive/stored-run.js';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { runProgram } from '../../libs/base/os/run-program.js';
import { variablesOf } from '../../libs/schema/conditions.js';
import { parseConfig } from '../../libs/config/load.js';
import type { StartOptions, Status } from '../../libs/run-control/status.js';
import type { RunEnding } from '../../libs/run-record/run-summary.js';
import { type Command, isInRun, stepToward } from '../../libs/run-control/state-machine.js';
import { type LinkRegisters, targetsOf } from '../../libs/sitcp/registers/setting.js';
import type { Measurements, ScanMeter } from './quantity.js';

const POLL_MS = 50;
const COMMAND_SECONDS = 600;

/** A cluster, by way of its control port. */
export interface ScannedCluster {
  ask<Answer>(method: 'GET' | 'POST', path: string, body?: object): Promise<Answer>;
}

export interface ScanOrder {
  /** The register's name, or with `isCondition` the condition's. */
  register: string;
  isCondition?: boolean;
  /** Run before each point. */
  command?: string;
  values: number[];
  links?: string[];
  limits: Pick<StartOptions, 'events' | 'durationSeconds' | 'comment'>;
}

export interface ScanPoint {
  value: number;
  runNumber: number;
  events: number;
  flaggedEvents: number;
  ending: RunEnding;
  /** By link: the quantity, or null if there was nothing to measure it on. */
  links: Record<string, number | null>;
  /** By link: the quantity's standard error. */
  errors: Record<string, number | null>;
  /** For one of the configuration's quantities. */
  mean?: number | null;
  error?: number | null;
}

export class Scan {
  readonly points: ScanPoint[] = [];
  /** What is going on, for a live line. */
  progress = 'Setting up...';
  readonly cancellation = new AbortController();

  constructor(
    private readonly cluster: ScannedCluster,
    private readonly order: ScanOrder,
    private readonly meter: ScanMeter,
    private readonly onPoint: (point: ScanPoint) => void,
  ) {}

  private get isCancelled(): boolean {
    return this.cancellation.signal.aborted;
  }

  /** Checks as much of the order as it can before a board is touched. */
  static check({ register, isCondition, values, links }: ScanOrder, all: LinkRegisters[]): void {
    if (isCondition) return;
    for (const value of values.toSorted((a, b) => b - a)) targetsOf({ register, links, value }, all);
  }

  async take(): Promise<void> {
    await this.connect();
    Scan.check(this.order, await this.cluster.ask('GET', '/api/registers'));
    for (const value of this.order.values) {
      await this.prepare(value);
      const run = this.isCancelled ? undefined : await this.takeRun(value);
      // A run that was cut short is no point of the scan.
      if (!run) return;
      await this.addPoint(value, run);
      const problem =
        run.ending === 'clean' ? this.meter.misfit : `Run ${run.runNumber} is ${run.ending}. ${run.problem}`;
      if (problem) throw new SrodError(problem);
    }
  }

  private async connect(): Promise<void> {
    let status = await this.status();
    if (isInRun(status.state)) throw new SrodError(`The cluster is in run ${status.runNumber}. Stop that first.`);
    for (let step; !this.isCancelled && (step = stepToward(status.state, 'CONNECTED'));)
      status = await this.command(step);
  }

  private async prepare(value: number): Promise<void> {
    const { command, register } = this.order;
    if (command === undefined || this.isCancelled) return;
    this.progress = `Running ${command} for ${register} = ${value}`;
    const call = { command: [command], variables: variablesOf({ [register]: value }), timeoutSeconds: COMMAND_SECONDS };
    await runProgram(call, this.cancellation.signal).catch((cause: unknown) => {
      if (!this.isCancelled) throw new SrodError(`At ${register} = ${value}, ${reasonOf(cause)}.`, { cause });
    });
  }

  private async takeRun(value: number): Promise<RunRecord | undefined> {
    const { register, isCondition, links, limits, values } = this.order;
    const point = isCondition ? { conditions: { [register]: value } } : { setting: { register, value, links } };
    let status = await this.command('START', { ...limits, ...point });
    const { runNumber } = status;
    const isGoing = (): boolean =>
      status.runNumber === runNumber && (isInRun(status.state) || status.transition !== null);
    let wasStopped = false;
    for (; isGoing(); status = await this.status()) {
      this.progress = `Point ${this.points.length + 1} of ${values.length}: ${register} = ${value}, ${status.events} events`;
      const failure = status.transition === null && status.error;
      // The run may reach its limit first.
      if (!wasStopped && (this.isCancelled || failure)) await this.command('STOP').catch(() => undefined);
      if (failure) throw new SrodError(failure);
      wasStopped ||= this.isCancelled;
      await sleep(POLL_MS);
    }
    const run = await this.cluster.ask<RunRecord>('GET', `/api/runs/${runNumber}`);
    const problem = run.links.find(({ registerProblem }) => registerProblem)?.registerProblem;
    if (problem) throw new SrodError(problem);
    const isWhole =
      run.events >= (limits.events ?? Infinity) || run.seconds >= 0.99 * (limits.durationSeconds ?? Infinity);
    if (!isWhole && !wasStopped && run.ending === 'clean')
      throw new SrodError(`Run ${runNumber} was stopped before its limit.`);
    return wasStopped && !isWhole ? undefined : run;
  }

  private async addPoint(value: number, run: RunRecord): Promise<void> {
    const { runNumber, events, flaggedEvents, ending, segments } = run;
    const configs = segments
      ? (run.config as { segments: { name: string; config: unknown }[] }).segments
      : [{ name: run.segment, config: run.config }];
    const measures: Measurements = [];
    for (const part of segments ?? [run])
      measures.push(
        ...(await this.meter.measure(part, parseConfig(configs.find(({ name }) => name === part.segment)?.config))),
      );
    const links = Object.fromEntries(measures.map(([link, measure]) => [link, measure]));
    const errors = Object.fromEntries(measures.map(([link, , error]) => [link, error]));
    const ofQuantity = this.meter.quantity.kind === 'quantity' && {
      mean: measures.at(0)?.[1],
      error: measures.at(0)?.[2],
    };
    const point = { value, runNumber, events, flaggedEvents, ending, links, errors, ...ofQuantity };
    this.points.push(point);
    this.onPoint(point);
  }

  private status(): Promise<Status> {
    return this.cluster.ask('GET', '/api/status');
  }

  private command(name: Command, options?: StartOptions): Promise<Status> {
    return this.cluster.ask('POST', `/api/commands/${name}`, options);
  }
}
