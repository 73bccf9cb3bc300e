import { type ChildProcess, fork } from 'node:child_process';
import { waitUntil } from '../../base/clock.js';
import { reasonOf, SrodError } from '../../base/errors.js';
import { PendingCalls, type Remote, remoteOf } from '../../base/pending-calls.js';
import { REALTIME_NODE_FLAG } from '../../base/os/realtime-flag.js';
import { letGoOf } from '../app/parent.js';
import type { AppSetup, Notice, Report, Request, ThreadPlan } from '../app/protocol.js';
import type { Config } from '../../schema/config.js';
import type { Role } from '../roles.js';
import type { CounterBlock } from '../../runtime/counters/counter-block.js';

/** The kernel is optimised before the run, and nothing is left to the interpreter. The apps make little garbage. */
const NODE_FLAGS = ['--no-addons', '--no-liftoff', '--always-sparkplug', '--max-semi-space-size=1', REALTIME_NODE_FLAG];
/** Without the builder, a process spends its time in system calls, and optimising costs more than it saves. */
const FLAGS_WITHOUT_BUILDER = [...NODE_FLAGS, '--no-opt'];
/** After standard input, output and error, and the channel to the master. */
const FIRST_SHARED_DESCRIPTOR = 4;
/** Name look-ups and file calls share these. A disk that hangs keeps one or two for each run that it has spoilt. */
const POOL_THREADS = '16';
const LAUNCH_TIMEOUT_MS = 30_000;
const END_TIMEOUT_MS = 3000;
/** A process that waits for a disk may not die before that answers. It does nothing more, so it counts as dead. */
const DEATH_TIMEOUT_MS = 3000;

/** An app as the master sees it. The descriptors are the master's. */
export interface AppSpec {
  name: string;
  role: Role;
  block: CounterBlock;
  rings: AppSetup['rings'];
  samples?: number;
}

export interface ProcessSpec {
  name: string;
  entry: string;
  apps: AppSpec[];
  /** Set if the apps are threads. */
  plan?: ThreadPlan;
}

export interface ProcessContext {
  config: Config;
  loggerAddress: string;
  onNotice(notice: Notice): void;
  /** The process ended although it was not asked to. */
  onDeath(process: AppProcess): void;
}

/** One OS process of the cluster, across its restarts. */
export class AppProcess {
  /** Why it is not running, from its death until its next launch. */
  death?: string;
  restarts = 0;
  /** Whether its apps are set up, and so owe heartbeats. */
  isReady = false;
  private child?: ChildProcess;
  private killReason?: string;
  private isEnding = false;
  private readonly pending = new PendingCalls();

  constructor(
    readonly spec: ProcessSpec,
    private readonly context: ProcessContext,
  ) {}

  get pid(): number | undefined {
    return this.child?.pid;
  }

  async launch(): Promise<void> {
    const { name, entry, apps, plan } = this.spec;
    const shared = apps
      .flatMap(({ block, rings, samples }) => [block.descriptor, samples, ...rings.map((ring) => ring.descriptor)])
      .filter((descriptor) => descriptor !== undefined);
    this.death = this.killReason = undefined;
    this.isEnding = false;
    const child = fork(entry, [name], {
      execArgv: apps.some(({ role }) => role === 'eventbuilder') ? NODE_FLAGS : FLAGS_WITHOUT_BUILDER,
      env: { UV_THREADPOOL_SIZE: POOL_THREADS, ...process.env },
      stdio: ['ignore', 'ignore', 'inherit', 'ipc', ...shared],
    });
    this.child = child;
    child.on('message', (report: Report) => this.receive(report));
    // Not 'exit', which may come before the last of its messages.
    child.on('close', (code, signal) =>
      this.exited(child, signal ? `was killed by ${signal}` : `ended with code ${code}`),
    );
    child.on('error', (error) => child.pid ?? this.exited(child, `could not be started: ${reasonOf(error)}`));
    if (plan) child.send(plan);
    const timer = setTimeout(() => this.kill('did not start in time'), LAUNCH_TIMEOUT_MS);
    await Promise.all(apps.map((app) => this.call(app.name, 'setUp', this.setupOf(app, shared)))).finally(() =>
      clearTimeout(timer),
    );
    this.isReady = true;
  }

  /** The methods of one of its apps. A call fails if the process dies first. */
  remote<Api>(app: string): Remote<Api> {
    return remoteOf<Api>((method, argument) => this.call(app, method, argument));
  }

  kill(reason: string): void {
    const { child } = this;
    this.killReason ??= reason;
    if (!child || child.killed) return;
    child.kill('SIGKILL');
    setTimeout(() => this.child === child && (letGoOf(child), this.exited(child, reason)), DEATH_TIMEOUT_MS).unref();
  }

  async end(): Promise<void> {
    this.isEnding = true;
    this.isReady = false;
    for (const { name } of this.spec.apps) this.call(name, 'end', { isOrphaned: false }).catch(() => undefined);
    if (await waitUntil(() => !this.child, END_TIMEOUT_MS)) return;
    this.kill('did not end in time');
    await waitUntil(() => !this.child, END_TIMEOUT_MS + DEATH_TIMEOUT_MS);
  }

  private setupOf({ name, block, rings, samples }: AppSpec, shared: number[]): AppSetup {
    const inChild = (descriptor: number): number => FIRST_SHARED_DESCRIPTOR + shared.indexOf(descriptor);
    return {
      name,
      config: this.context.config,
      loggerAddress: this.context.loggerAddress,
      samples: samples === undefined ? undefined : inChild(samples),
      counters: { descriptor: inChild(block.descriptor), valueCount: block.values.length },
      rings: rings.map(({ link, descriptor }) => ({
        link,
        descriptor: descriptor === undefined ? undefined : inChild(descriptor),
      })),
    };
  }

  private call(app: string, method: string, argument: unknown): Promise<unknown> {
    return this.pending.begin((id) => {
      if (!this.child) throw new SrodError(`${this.spec.name} ${this.death ?? 'is not running'}.`);
      this.child.send({ app, id, method, argument } satisfies Request, () => undefined);
    });
  }

  private receive(report: Report): void {
    if ('notice' in report) this.context.onNotice(report.notice);
    else this.pending.settle(report);
  }

  private exited(child: ChildProcess, how: string): void {
    if (this.child !== child) return;
    this.child = undefined;
    this.isReady = false;
    if (!this.isEnding) this.death = this.killReason ?? how;
    this.pending.failAll(`${this.spec.name} ${this.killReason ?? how}.`);
    if (!this.isEnding) this.context.onDeath(this);
  }
}
