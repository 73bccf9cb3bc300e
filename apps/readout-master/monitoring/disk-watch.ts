import type { Archive } from '../../../libs/run-control/archive.js';
import { monotonicMs } from '../../../libs/base/clock.js';
import { reasonOf } from '../../../libs/base/errors.js';
import { formatBytes, formatTime } from '../../../libs/base/text/units.js';
import type { DiskStatus } from '../../../libs/run-control/status.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import type { RunAccount } from '../account/run-account.js';

const INSPECT_MS = 2000;
const SAVE_PROGRESS_MS = 10_000;
const LOW_BYTES = 2 ** 30;
const LOW_SECONDS = 1800;
/** How many readings the write rate is averaged over. */
const READINGS = 15;

/** Watches the room on the disk and the files of the run that is under way, and saves that run's progress and spills. */
export class DiskWatch {
  private freeBytes: number | null = null;
  private readings: { nowMs: number; writtenBytes: number }[] = [];
  private inspectedMs = -Infinity;
  private saved?: { ms: number; run: RunAccount; problem: string | null };
  private isBusy = false;
  /** The free space at the last warning. The next comes when that has halved. */
  private warnedBytes = Infinity;
  private lastError: string | null = null;
  private savingSpills?: Promise<void>;

  constructor(
    private readonly archive: Archive,
    private readonly log: Log,
  ) {}

  get status(): DiskStatus {
    const { freeBytes, secondsLeft, archive } = this;
    const isLow = freeBytes !== null && (freeBytes < LOW_BYTES || (secondsLeft ?? Infinity) < LOW_SECONDS);
    const time = secondsLeft === null ? '' : `, for ${formatTime(secondsLeft)} at this rate`;
    const warning = isLow ? `The disk under ${archive.directory} has ${formatBytes(freeBytes)} free${time}.` : null;
    return { freeBytes, secondsLeft, warning, error: archive.problem ?? null };
  }

  tick(run: RunAccount | undefined): void {
    this.tell();
    if (run) this.savingSpills ??= this.saveSpills(run).finally(() => (this.savingSpills = undefined));
    if (this.isBusy || monotonicMs() - this.inspectedMs < INSPECT_MS) return;
    this.isBusy = true;
    void this.inspect(run)
      .then(() => this.saveProgress(run))
      .catch(() => undefined)
      .finally(() => (this.isBusy = false));
  }

  async saveLastSpills(run: RunAccount): Promise<void> {
    await this.savingSpills;
    await this.saveSpills(run);
  }

  /** Rejects if the disk does not answer. */
  async inspect(run: RunAccount | undefined): Promise<void> {
    const nowMs = (this.inspectedMs = monotonicMs());
    const lastFile = run?.counters.builder.fileNumber ?? 0;
    this.readings = run?.isBuilding
      ? [...this.readings.slice(1 - READINGS), { nowMs, writtenBytes: run.writtenBytes }]
      : [];
    const { freeBytes, missingFiles } = await this.archive.api.inspect({ runNumber: run?.number, lastFile });
    this.freeBytes = freeBytes;
    for (const fileNumber of missingFiles) run?.hear({ kind: 'fileRemoved', fileNumber });
  }

  private get secondsLeft(): number | null {
    const [first, last] = [this.readings.at(0), this.readings.at(-1)];
    if (!first || !last || last.writtenBytes <= first.writtenBytes || this.freeBytes === null) return null;
    return Math.round((this.freeBytes * (last.nowMs - first.nowMs)) / 1000 / (last.writtenBytes - first.writtenBytes));
  }

  private async saveProgress(run: RunAccount | undefined): Promise<void> {
    const { saved } = this;
    const hasNews = saved?.run !== run || saved?.problem !== run?.problem;
    if (!run?.isBuilding || !run.hasBegun || (!hasNews && monotonicMs() - (saved?.ms ?? 0) < SAVE_PROGRESS_MS)) return;
    this.saved = { ms: monotonicMs(), run, problem: run.problem };
    await this.archive.api.saveProgress(run.stored());
  }

  private async saveSpills({ number: runNumber, scalers: { unsaved } }: RunAccount): Promise<void> {
    const spills = [...unsaved];
    try {
      if (spills.length > 0) await this.archive.api.saveSpills({ runNumber, spills });
      unsaved.splice(0, spills.length);
    } catch (error) {
      const topic = { severity: 'ERROR', id: 'cannotOpen', what: 'failures to record spills' } as const;
      this.log.repeated(topic, () => `Cannot record the spills of run ${runNumber}: ${reasonOf(error)}`);
    }
  }

  private tell(): void {
    const { freeBytes, warning } = this.status;
    const error = this.archive.silence ?? null;
    if (error && !this.lastError) this.log.write('ERROR', 'diskSilent', error);
    this.lastError = error;
    if (!warning || freeBytes === null) this.warnedBytes = Infinity;
    else if (2 * freeBytes < this.warnedBytes) {
      this.warnedBytes = freeBytes;
      this.log.write('WARNING', 'diskLow', warning);
    }
  }
}
