import { setTimeout as sleep } from 'node:timers/promises';
import { withTimeout } from '../../libs/base/clock.js';
import { reasonOf } from '../../libs/base/errors.js';
import { changedKeys } from '../../libs/config/changes.js';
import type { RunController } from '../../libs/run-control/run-controller.js';
import type { LoadedConfig, ConfigSource } from './config-source.js';
import { readAgain } from './read-again.js';

/** How long the answer to START waits for the check for edits. The run itself does not wait. */
const ANSWER_MS = 2500;
/** A segment's START is only a part of its partition's, which releases busy later. */
const SEGMENT_DELAY_MS = 1000;
const READ_ONCE = ['control', 'nats'];

/** The file of a running cluster, which may be edited meanwhile. CONFIGURE reads it, and START checks it for edits. */
export class ConfigFile<Value extends object> {
  private master?: RunController;
  private looking = new AbortController();
  private readonly atLaunch: Value;

  constructor(
    private readonly source: ConfigSource,
    private configured: LoadedConfig<Value>,
  ) {
    this.atLaunch = configured.value;
  }

  serve(master: RunController): void {
    this.master = master;
    master.setConfigWarnings(this.configured.warnings);
    master.afterStart = async ({ partition }) => {
      if (partition) void this.look(master, SEGMENT_DELAY_MS);
      else await withTimeout(ANSWER_MS, this.look(master, 0), () => undefined);
    };
  }

  readonly read = async (): Promise<Value> => {
    this.stopLooking();
    this.configured = (await readAgain(this.source.path, (reader) => reader.load(this.source))) as LoadedConfig<Value>;
    this.master?.setConfigWarnings([...this.configured.warnings, ...this.readOnceChanges(this.configured.value)]);
    return this.configured.value;
  };

  stopLooking(): void {
    this.looking.abort();
  }

  private async look(master: RunController, delayMs: number): Promise<void> {
    this.stopLooking();
    const { signal } = (this.looking = new AbortController());
    const changes = await sleep(delayMs, undefined, { signal })
      .then(() => this.changes(signal))
      .catch((error: unknown) => [
        `${this.source.path} is broken now. ${reasonOf(error).split('\n')[0]} Mend it before the next CONFIGURE.`,
      ]);
    if (signal.aborted) return;
    // Clear the warning first, so that each START reports the change again.
    master.setConfigWarnings(this.configured.warnings);
    master.setConfigWarnings([...this.configured.warnings, ...changes]);
  }

  private async changes(signal: AbortSignal): Promise<string[]> {
    const { source, configured } = this;
    const now = await readAgain(
      source.path,
      async (reader) => ((await reader.areUntouched(configured.digests)) ? undefined : reader.load(source)),
      signal,
    );
    if (!now) return this.readOnceChanges(configured.value);
    const allKeys = changedKeys(configured.value, now.value);
    if (allKeys.length === 0) configured.digests = now.digests;
    const keys = allKeys.filter((key) => !READ_ONCE.includes(key));
    const files = Object.keys(configured.digests).filter(
      (path) => path in now.digests && now.digests[path] !== configured.digests[path],
    );
    const edit = `${files.join(' and ')} ${files.length > 1 ? 'have' : 'has'} changed since CONFIGURE, in ${keys.join(', ')}. The change is not used until STOP, UNCONFIG and CONFIG.`;
    return [...(keys.length > 0 ? [edit] : []), ...this.readOnceChanges(now.value)];
  }

  private readOnceChanges(now: object): string[] {
    return changedKeys(this.atLaunch, now)
      .filter((key) => READ_ONCE.includes(key))
      .map((key) => `${this.source.path} has changed in ${key}. The change is not used until you start srod anew.`);
  }
}
