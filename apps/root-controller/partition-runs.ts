import type { Archive } from '../../libs/run-control/archive.js';
import { type RunRecord, type StoredRun, summaryOf } from '../../libs/run-record/archive/stored-run.js';
import { plural } from '../../libs/base/text/units.js';
import type { Partition } from '../../libs/config/partition.js';
import { publicConfig } from '../../libs/config/public-config.js';
import type { StartOptions } from '../../libs/run-control/status.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { disabledThroughout } from '../../libs/run-record/ledger/event-ranges.js';
import { Ledger } from '../../libs/run-record/ledger/ledger.js';
import type { Log } from '../../libs/runtime/log/log.js';
import { lossOfSegment, partitionVerdict } from './partition-verdict.js';
import type { OpenRun, RootMemory } from './root-memory.js';
import type { SegmentGroup } from './segment-group.js';
import { runTotals } from './totals.js';

/** The partition's one run number and one run record. */
export class PartitionRuns {
  private lastProblem: string | null = null;
  private savedRestarts = 0;

  constructor(
    private readonly root: { readonly partition: Partition; readonly archive: Archive },
    private readonly group: SegmentGroup,
    private readonly memory: RootMemory,
    private readonly log: Log,
  ) {}

  /** The open run's problem, including the segments that have left it, or else the last run's. */
  problemBeside(ofSegments: string | null): string | null {
    const { run } = this.memory.record;
    if (!run) return this.lastProblem ?? ofSegments;
    const names = new Set(run.restarts.map(({ app }) => app));
    return [ofSegments ?? [], [...names].map(lossOfSegment)].flat().join(' ') || null;
  }

  /** Saves which segments have left the run to the disk too, since NATS may lose that. */
  saveProgress(): void {
    const { run } = this.memory.record;
    if (!run || run.restarts.length === this.savedRestarts) return;
    this.savedRestarts = run.restarts.length;
    this.root.archive.api.saveProgress(this.begun(run)).catch(() => (this.savedRestarts = 0));
  }

  /** Takes a number that neither the root nor any segment has used. */
  async begin(options: StartOptions): Promise<OpenRun> {
    const { archive } = this.root;
    const free = await this.group.each((peer) =>
      peer.ask<number>({ topic: 'NEXT_RUN_NUMBER', number: options.runNumber }),
    );
    const number = Math.max(await archive.api.chooseNumber({ wanted: options.runNumber }), ...free);
    const run = { number, startedAt: new Date().toISOString(), options, restarts: [] };
    await archive.begin(number, this.begun(run));
    this.memory.record.run = run;
    this.savedRestarts = 0;
    await this.memory.save();
    return run;
  }

  /** For a run that no segment has heard of. Its number is given back, unless its folder has been written to. */
  async cancel(run: OpenRun, reason: string): Promise<void> {
    const { archive } = this.root;
    this.memory.record.run = undefined;
    await this.memory.save();
    if (await archive.api.cancel(run.number).catch(() => false)) return;
    await archive.end({ ...this.begun(run), ending: 'aborted', problem: `It could not start: ${reason}` });
  }

  /** Takes up a run that the segments are in, and that NATS has no memory of. */
  async adopt(number: number): Promise<void> {
    if (this.memory.record.run) return;
    const own = await this.root.archive.api.get(number).catch(() => undefined);
    const { startedAt = new Date().toISOString(), comment, conditions, restarts = [] } = own ?? {};
    const ownRestarts = restarts.filter(({ app }) => !app.includes('/'));
    this.memory.record.run = { number, startedAt, options: { comment, conditions }, restarts: ownRestarts };
  }

  /** Gathers the segments' records of the open run, if there is one. */
  async end(failure?: string): Promise<RunSummary | undefined> {
    const { group, memory, root } = this;
    const { run } = memory.record;
    if (!run) return undefined;
    // A segment that was excluded from the start has no part in the run.
    const peers = group.all.filter(
      (peer) => !group.isExcluded(peer) || run.restarts.some(({ app }) => app === peer.name),
    );
    const asked = peers.filter((peer) => !group.isExcluded(peer));
    const records = await Promise.all(
      asked.map((peer) => peer.ask<RunRecord>({ topic: 'RUN_SUMMARY', number: run.number }).catch(() => undefined)),
    );
    const parts = records.flatMap((record) => (record ? summaryOf(record) : []));
    const verdict = partitionVerdict(
      run,
      peers.map(({ name }) => name),
      parts,
      failure,
    );
    const left = group.all.filter((peer) => !peers.includes(peer)).flatMap(({ config }) => config.links);
    const totals = runTotals(root.partition.name, run, parts, verdict);
    const absences = [...(totals.absences ?? []), ...left.map(({ name }) => disabledThroughout(name, totals.events))];
    const summary = await root.archive.end(this.stored({ ...totals, absences }));
    [memory.record.run, memory.record.endedRun] = [undefined, run.number];
    this.lastProblem = summary.problem;
    this.log.write(
      'INFO',
      'runEnded',
      `Run ${run.number} has ended with ${plural(summary.events, 'event')}, and is ${summary.ending}.`,
    );
    return summary;
  }

  private begun(run: OpenRun): StoredRun {
    return this.stored(runTotals(this.root.partition.name, run, [], new Ledger().verdict));
  }

  private stored(summary: RunSummary): StoredRun {
    const { name, segments } = this.root.partition;
    const config = {
      partition: name,
      segments: segments.map((segment) => ({ ...segment, config: publicConfig(segment.config) })),
    };
    return { ...summary, config };
  }
}
