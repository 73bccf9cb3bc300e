import { withTimeout } from '../../base/clock.js';
import { SrodError } from '../../base/errors.js';
import { type Remote, remoteOf } from '../../base/pending-calls.js';
import { REALTIME_FLAGS } from '../../base/os/v8-flags.js';
import { FIRST_SHARED_DESCRIPTOR } from '../app/parent.js';
import type { AppSetup, Notice, ThreadPlan } from '../app/protocol.js';
import { Child } from '../child.js';
import type { Program } from '../programs.js';
import type { Config } from '../../schema/config.js';
import type { Role } from '../roles.js';
import type { CounterBlock } from '../../runtime/counters/counter-block.js';

const LAUNCH_TIMEOUT_MS = 30_000;
const END_TIMEOUT_MS = 3000;

/** An app as the master sees it. The descriptors are the master's. */
export interface AppSpec {
  name: string;
  role: Role & Program;
  block: CounterBlock;
  rings: AppSetup['rings'];
  samples?: number;
}

export interface ProcessSpec {
  name: string;
  program: Program;
  apps: AppSpec[];
  /** Set if the apps after the first are threads. */
  plan?: ThreadPlan;
}

export interface ProcessContext {
  config: Config;
  loggerAddress: string;
  onNotice: (notice: Notice) => void;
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
  private child?: Child;
  private isEnding = false;

  constructor(
    readonly spec: ProcessSpec,
    private readonly context: ProcessContext,
  ) {}

  get pid(): number | undefined {
    return this.child?.pid;
  }

  async launch(): Promise<void> {
    const { name, program, apps, plan } = this.spec;
    const { config, onNotice } = this.context;
    const shared = apps
      .flatMap(({ block, rings, samples }) => [block.descriptor, samples, ...rings.map((ring) => ring.descriptor)])
      .filter((descriptor) => descriptor !== undefined);
    this.death = undefined;
    this.isEnding = false;
    const flags = config.realtime ? REALTIME_FLAGS : [];
    const child = (this.child = new Child(name, program, { args: [name], flags, descriptors: shared, onNotice }));
    void child.ended.then((how) => this.noteEnd(child, how));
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
    void this.child?.kill(reason);
  }

  async end(): Promise<void> {
    const { child } = this;
    this.isEnding = true;
    this.isReady = false;
    if (!child) return;
    for (const { name } of this.spec.apps) this.call(name, 'end', { isOrphaned: false }).catch(() => undefined);
    await withTimeout(END_TIMEOUT_MS, child.ended, () => child.kill('did not end in time'));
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
    return (
      this.child?.call(app, method, argument) ??
      Promise.reject(new SrodError(`${this.spec.name} ${this.death ?? 'is not running'}.`))
    );
  }

  private noteEnd(child: Child, how: string): void {
    if (this.child !== child) return;
    this.child = undefined;
    this.isReady = false;
    if (this.isEnding) return;
    this.death = how;
    this.context.onDeath(this);
  }
}
