import { setTimeout as sleep } from 'node:timers/promises';
import { withTimeout } from '../base/clock.js';
import { reasonOf, SrodError } from '../base/errors.js';
import type { ProgramCall } from '../base/os/run-program.js';
import { HelperProcess } from '../processes/supervision/helper-process.js';
import { type Conditions, conditionValueOf, type RunConditions, variablesOf } from '../schema/conditions.js';
import { runDirectoryOf } from '../run-record/folder/run-names.js';
import type { RunSummary } from '../run-record/run-summary.js';
import type { Log } from '../runtime/log/log.js';
import type { HookConfig } from '../schema/hooks.js';

/** For the helper to start, and to answer once a program's time is up. */
const HELPER_SLACK_MS = 5000;
const MOST_CHANGES = 5000;

export interface ProgramRunner {
  run(call: ProgramCall & { isCancellable: boolean }): Promise<string>;
  cancel(): void;
}

export type HookSettings = HookConfig & { directory: string };
type Condition = NonNullable<HookConfig['conditions']>[string];

/** A run's conditions are kept up to date in `record`. */
export interface HookedRun {
  number: number;
  /** The conditions that were given by hand. They take the place of those that are read. */
  given?: Conditions;
  record: RunConditions;
  /** It began earlier, so only the readings go on. */
  isUnderWay?: boolean;
}

/** Runs the user's programs around each run, and reads its conditions. None of them can hold up a STOP. */
export class RunHooks {
  private helper?: HelperProcess<ProgramRunner>;
  private during = new AbortController();
  private variables: ProgramCall['variables'] = {};
  private readonly afterRuns = new Set<Promise<unknown>>();

  constructor(private readonly log: Log) {}

  /** Runs `beforeRun`, and reads the conditions: now, and from time to time until `stop`. */
  async start({ hooks, conditions = {}, directory }: HookSettings, run: HookedRun): Promise<void> {
    const { number, given = {}, record, isUnderWay } = run;
    this.stop();
    const { signal } = (this.during = new AbortController());
    this.variables = {
      SROD_RUN: String(number),
      SROD_RUN_FOLDER: runDirectoryOf(directory, number),
      ...variablesOf(given),
    };
    if (hooks?.beforeRun && !isUnderWay)
      await this.run({ ...hooks, command: hooks.beforeRun }, signal).catch((cause: unknown) => {
        throw new SrodError(`The hook beforeRun failed: ${reasonOf(cause)}.`, { cause });
      });
    const toRead = Object.entries(conditions).filter(([name]) => !Object.hasOwn(given, name));
    const values = isUnderWay ? [] : await Promise.all(toRead.map((entry) => this.read(...entry, signal)));
    for (const [nth, [name, condition]] of toRead.entries()) {
      const [value, { unit }] = [values.at(nth) ?? null, condition];
      if (value !== null) record.conditions = { ...record.conditions, [name]: value };
      if (unit) record.conditionUnits = { ...record.conditionUnits, [name]: unit };
      this.watch(name, condition, record, signal).catch(() => undefined);
    }
  }

  /** Ends the readings, and a `beforeRun` that is under way. */
  stop(): void {
    this.during.abort();
    this.helper?.api.cancel().catch(() => undefined);
  }

  /** Starts `afterRun` once the run's folder `isWhole`, and does not wait for it. */
  afterRun({ hooks, directory }: HookSettings, { runNumber, ending }: RunSummary, isWhole: Promise<void>): void {
    this.stop();
    if (!hooks?.afterRun) return;
    const own = { SROD_RUN: String(runNumber), SROD_RUN_FOLDER: runDirectoryOf(directory, runNumber) };
    const call = { ...hooks, command: hooks.afterRun, variables: { ...this.variables, ...own, SROD_ENDING: ending } };
    const running = isWhole
      .then(() => this.run(call))
      .catch((error: unknown) =>
        this.log.write('ERROR', 'hookFailed', `The hook afterRun failed for run ${runNumber}: ${reasonOf(error)}.`),
      )
      .finally(() => this.afterRuns.delete(running));
    this.afterRuns.add(running);
  }

  async close(): Promise<void> {
    this.stop();
    if (this.afterRuns.size > 0) this.log.write('INFO', 'hookAwaited', 'Waiting for the hook afterRun to end.');
    await Promise.all(this.afterRuns);
    // Its answer shows that the programs have been ended.
    const cancelling = this.helper?.api.cancel().catch(() => undefined);
    if (cancelling) await withTimeout(HELPER_SLACK_MS, cancelling, () => undefined);
    await this.helper?.end();
  }

  private async watch(name: string, condition: Condition, record: RunConditions, signal: AbortSignal): Promise<void> {
    let last =
      (record.conditionChanges?.findLast((change) => change.name === name) ?? { value: record.conditions?.[name] })
        .value ?? null;
    while ((record.conditionChanges?.length ?? 0) < MOST_CHANGES) {
      await sleep(1000 * condition.every, undefined, { signal, ref: false });
      const value = await this.read(name, condition, signal);
      if (signal.aborted) return;
      if (value !== last) (record.conditionChanges ??= []).push({ time: new Date().toISOString(), name, value });
      last = value;
    }
    record.conditionChanges?.push({ time: new Date().toISOString(), name, value: null });
    this.log.write('WARNING', 'conditionUnread', `${name} is no longer read: the run has ${MOST_CHANGES} changes.`);
  }

  /** Null if it cannot be read. */
  private async read(name: string, condition: Condition, signal: AbortSignal): Promise<number | string | null> {
    let printed: string | undefined;
    try {
      printed = await this.run(condition, signal);
      const value = conditionValueOf(printed);
      if (condition.unit && typeof value !== 'number') throw new SrodError(`"${value}", which is no number`);
      return value;
    } catch (error) {
      const topic = { severity: 'WARNING', id: 'conditionUnread', what: `failures to read ${name}` } as const;
      const reason = `${printed === undefined ? '' : `${condition.command[0]} printed `}${reasonOf(error)}`;
      if (!signal.aborted) this.log.repeated(topic, () => `The condition ${name} cannot be read: ${reason}.`);
      return null;
    }
  }

  private run(
    { command, timeoutSeconds, variables = this.variables }: Omit<ProgramCall, 'variables'> & Partial<ProgramCall>,
    signal?: AbortSignal,
  ): Promise<string> {
    signal?.throwIfAborted();
    if (this.helper?.hasEnded !== false) this.helper = new HelperProcess('hooks');
    const call = { command, timeoutSeconds, variables, isCancellable: signal !== undefined };
    return withTimeout(1000 * timeoutSeconds + HELPER_SLACK_MS, this.helper.api.run(call), () => {
      throw new SrodError(`${command[0]} did not end in ${timeoutSeconds} s`);
    });
  }
}
