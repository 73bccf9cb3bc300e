import { type ChildProcess, fork, type Serializable } from 'node:child_process';
import { reasonOf, SrodError } from '../base/errors.js';
import { PendingCalls } from '../base/pending-calls.js';
import type { Notice, Report, Request } from './app/protocol.js';
import { entryOf, type Program, PROGRAMS, type ProgramSpec } from './programs.js';

/** Name look-ups and file calls share these. A disk that hangs keeps one or two for each run that it has spoilt. */
const POOL_THREADS = '16';
/** A process that waits for a disk may not die before that answers. It does nothing more, so it counts as dead. */
const DEATH_TIMEOUT_MS = 3000;

export interface ChildOptions {
  args?: string[];
  flags?: string[];
  descriptors?: number[];
  /** Errors of these classes keep theirs on the way back. */
  errorClasses?: (typeof SrodError)[];
  onNotice?: (notice: Notice) => void;
}

/** One of srod's programs as a child process, from its start to its end. It answers calls. */
export class Child {
  /** How it has ended, as a clause. */
  howEnded?: string;
  readonly ended: Promise<string>;
  private readonly process: ChildProcess;
  private readonly pending: PendingCalls;
  private killReason?: string;
  private announceEnd!: (howEnded: string) => void;

  /** `title` is the subject of messages about it. */
  constructor(
    private readonly title: string,
    program: Program,
    { args = [], flags = [], descriptors = [], errorClasses, onNotice }: ChildOptions,
  ) {
    const { needsUserEnvironment, flags: ownFlags = [] }: ProgramSpec = PROGRAMS[program];
    this.pending = new PendingCalls(errorClasses);
    this.ended = new Promise((resolve) => (this.announceEnd = resolve));
    // Node reads all extra certificates as it starts, which can take longer than the rest of its start.
    const ownEnvironment = { UV_THREADPOOL_SIZE: POOL_THREADS, ...process.env, NODE_EXTRA_CA_CERTS: undefined };
    this.process = fork(entryOf(program), args, {
      execArgv: ['--no-addons', ...ownFlags, ...flags],
      env: needsUserEnvironment ? process.env : ownEnvironment,
      stdio: ['ignore', 'ignore', 'inherit', 'ipc', ...descriptors],
    })
      .on('message', (report: Report) => ('notice' in report ? onNotice?.(report.notice) : this.pending.settle(report)))
      // Not 'exit', which may come before the last of its messages.
      .on('close', (code, signal) => this.noteEnd(signal ? `was killed by ${signal}` : `ended with code ${code}`))
      .on('error', (error) => this.process.pid ?? this.noteEnd(`could not be started: ${reasonOf(error)}`));
  }

  get pid(): number | undefined {
    return this.howEnded ? undefined : this.process.pid;
  }

  send(message: Serializable): void {
    this.process.send(message, () => undefined);
  }

  /** Fails if the process ends first. */
  call(app: string, method: string, argument: unknown): Promise<unknown> {
    return this.pending.begin((id) => {
      if (this.howEnded) throw new SrodError(`${this.title} ${this.howEnded}.`);
      this.send({ app, id, method, argument } satisfies Request);
    });
  }

  /** `reason` is a clause, as in `howEnded`. Resolves once it is dead. */
  kill(reason: string): Promise<string> {
    if (this.howEnded || this.killReason) return this.ended;
    this.killReason = reason;
    this.process.kill('SIGKILL');
    const timer = setTimeout(() => {
      if (this.process.connected) this.process.disconnect();
      this.process.unref();
      this.noteEnd(reason);
    }, DEATH_TIMEOUT_MS);
    return this.ended.finally(() => clearTimeout(timer));
  }

  private noteEnd(how: string): void {
    if (this.howEnded) return;
    this.howEnded = this.killReason ?? how;
    // First, so that its owner knows of the end before any caller does.
    this.announceEnd(this.howEnded);
    this.pending.failAll(`${this.title} ${this.howEnded}.`);
  }
}
