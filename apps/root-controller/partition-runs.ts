import { reasonOf } from '../../libs/base/errors.js';
import { plural } from '../../libs/base/units.js';
import type { Partition } from '../../libs/config/partition.js';
import { publicConfig } from '../../libs/config/public-config.js';
import type { RunSummary, StartOptions } from '../../libs/control/reports.js';
import type { Log } from '../../libs/log/log.js';
import { RunDatabase, type RunRecord } from '../../libs/run-database/run-database.js';
import type { RootMemory, RootRecord } from './root-memory.js';
import type { SegmentGroup } from './segment-group.js';
import { runTotals } from './totals.js';

/** The partition's one run number and one run record. */
export class PartitionRuns {
  constructor(
    private readonly partition: () => Partition,
    private readonly group: SegmentGroup,
    private readonly memory: RootMemory,
    private readonly log: Log,
  ) {}

  /** Takes a number that neither the root nor any segment has used. */
  async begin(options: StartOptions): Promise<NonNullable<RootRecord['run']>> {
    const { name, segments } = this.partition();
    const free = await this.group.each((peer) =>
      peer.ask<number>({ topic: 'NEXT_RUN_NUMBER', number: options.runNumber }),
    );
    const number = Math.max(await this.database.chooseNumber(options.runNumber), ...free);
    const run = { number, startedAt: new Date().toISOString(), options, restarts: [] };
    const config = {
      partition: name,
      segments: segments.map((segment) => ({ ...segment, config: publicConfig(segment.config) })),
    };
    await this.database.begin(number, () => runTotals(name, run, []), config);
    this.memory.record.run = run;
    await this.memory.save();
    return run;
  }

  /** Gathers the segments' records of the open run, if there is one. */
  async end(failure?: string): Promise<RunSummary | undefined> {
    const { run } = this.memory.record;
    if (!run) return undefined;
    const peers = this.group.all;
    const records = await Promise.all(
      peers.map((peer) => peer.ask<RunRecord>({ topic: 'RUN_SUMMARY', number: run.number }).catch(() => undefined)),
    );
    // One that was excluded from the start has no part in the run.
    const tookPart = (index: number): boolean =>
      !this.group.isExcluded(peers[index]) || run.restarts.some(({ app }) => app === peers[index].name);
    const absent = peers
      .filter((peer, index) => tookPart(index) && (!records[index] || this.group.isExcluded(peer)))
      .map(({ name }) => name);
    const parts = records.flatMap((record, index) =>
      record && !absent.includes(peers[index].name) ? { ...record, config: undefined } : [],
    );
    const totals = runTotals(this.partition().name, run, parts, absent);
    const summary: RunSummary = failure
      ? { ...totals, ending: 'aborted', problem: `It could not start. ${failure}` }
      : totals;
    await this.database
      .update(summary)
      .catch((error) => this.log.write('ERROR', 'cannotOpen', `Cannot record run ${run.number}: ${reasonOf(error)}`));
    this.memory.record.run = undefined;
    this.log.write('INFO', 'runEnded', `Run ${run.number} has ended with ${plural(summary.events, 'event')}.`);
    return summary;
  }

  private get database(): RunDatabase {
    return new RunDatabase(this.partition().directory);
  }
}
