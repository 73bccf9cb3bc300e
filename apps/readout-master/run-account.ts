import { monotonicMs } from '../../libs/base/clock.js';
import type { DrainResult } from '../../libs/cluster/protocol.js';
import type { Config } from '../../libs/config/schema.js';
import type { Gap, LinkCounts, RunEnding, RunSummary, StartOptions } from '../../libs/control/reports.js';
import { FAULT_KINDS } from '../../libs/counters/layouts.js';
import { FLAG_NAMES } from '../../libs/formats/rod.js';
import { followsDirectly } from '../../libs/formats/trigger.js';
import type { ClosedFiles } from '../../libs/run-files/repair.js';
import { dataFilesIn, runDirectoryOf } from '../../libs/run-files/run-directory.js';
import { BusyAccount } from './busy/busy-account.js';
import { type Counters, zeroCounters } from './dataflow.js';

const MOST_SKIPS = 1000;

export function pick<Key extends string>(
  from: Record<NoInfer<Key>, number>,
  keys: readonly Key[],
): Record<Key, number> {
  return Object.fromEntries(keys.map((key) => [key, from[key]])) as Record<Key, number>;
}

export function linkCountsOf({ links }: Config, counters: Counters): LinkCounts[] {
  return counters.links.map((link, index) => ({
    name: links[index].name,
    ...pick(link, ['receivedBytes', 'discardedBytes', 'staleBytes', 'leftoverBytes']),
    faults: pick(link, FAULT_KINDS),
  }));
}

export function outputsOf({ output }: Config, { builder }: Counters): { name: 'file' | 'ros'; events: number }[] {
  const all = [
    { name: 'file', events: builder.fileEvents } as const,
    { name: 'ros', events: builder.rosEvents } as const,
  ];
  return all.filter(({ name }) => output[name]);
}

/** What the master knows of one run. */
export class RunAccount {
  readonly directory: string;
  readonly busyAccount = new BusyAccount();
  readonly restarts: RunSummary['restarts'] = [];
  /** Whether a builder has, or should have, the outputs open. */
  isBuilding = false;
  givenUp: DrainResult['givenUp'] = { file: 0, ros: 0 };
  ending: RunEnding = 'running';
  problem: string | null = null;
  counters: Counters;
  private readonly gaps: Gap[] = [];
  private readonly skips: Gap[] = [];
  private earlier?: RunSummary;
  private eventsAtLastGap = 0;
  private startedAt = new Date();
  private startMs?: number;
  private stopMs?: number;

  /** `receivedBefore` is what each link had delivered by the end of the last run. */
  constructor(
    readonly number: number,
    readonly config: Config,
    readonly options: StartOptions,
    private readonly receivedBefore: readonly number[],
  ) {
    this.directory = runDirectoryOf(config.directory, number);
    this.counters = zeroCounters(config);
  }

  /** From the release of busy to the first step of STOP. */
  get seconds(): number {
    return this.startMs === undefined ? 0 : Math.round((this.stopMs ?? monotonicMs()) - this.startMs) / 1000;
  }

  /** Makes this the next part of a run that the segment was in before. Its events are added to that part's. */
  after(earlier: RunSummary): this {
    this.earlier = earlier;
    this.restarts.push(...earlier.restarts);
    this.gaps.push(...earlier.gaps);
    this.eventsAtLastGap = -1;
    this.markGap();
    return this;
  }

  get closedFiles(): ClosedFiles {
    const { fileNumber, fileEvents, eventsInFile } = this.counters.builder;
    if (fileNumber === 0) return { count: 0, events: 0 };
    return { count: fileNumber - 1, events: fileEvents - eventsInFile + this.earlierEventsOf('file') };
  }

  markStarted(): void {
    this.startedAt = new Date();
    this.startMs = monotonicMs();
  }

  markStopped(): void {
    this.stopMs ??= monotonicMs();
  }

  update({ builder, links }: Counters): void {
    if (builder.runNumber !== this.number) return;
    const ownLinks = links.map((link, index) => ({
      ...link,
      receivedBytes: link.receivedBytes - (this.receivedBefore[index] ?? 0),
    }));
    this.counters = { builder, links: ownLinks };
    const gap = this.gaps.at(-1);
    if (gap && builder.events > this.eventsAtLastGap) gap.resumedL1id ??= builder.firstL1id;
  }

  /** The rings were lost at this point. */
  markGap(): void {
    const { events, lastL1id } = this.counters.builder;
    if (this.gaps.length > 0 && events === this.eventsAtLastGap) return;
    this.eventsAtLastGap = events;
    this.gaps.push({ time: new Date().toISOString(), afterL1id: events > 0 ? lastL1id : null, resumedL1id: null });
  }

  /** The boards have skipped the numbers in between. Beyond a limit, the last gap grows to cover all further ones. */
  addGap(afterL1id: number, resumedL1id: number): void {
    if (this.skips.length < MOST_SKIPS) this.skips.push({ time: new Date().toISOString(), afterL1id, resumedL1id });
    else this.skips[MOST_SKIPS - 1].resumedL1id = resumedL1id;
  }

  fail(ending: RunEnding, problem: string): void {
    if (this.ending !== 'aborted') this.ending = ending;
    this.problem = this.problem ? `${this.problem} ${problem}` : problem;
  }

  summary(): RunSummary {
    const { config, counters, seconds, earlier } = this;
    const { builder } = counters;
    const { busySeconds, busySecondsByCause } = this.busyAccount.totals(monotonicMs());
    const outputs = outputsOf(config, counters).map((output) => ({
      ...output,
      events: output.events + this.earlierEventsOf(output.name),
      givenUpEvents: this.givenUp[output.name],
    }));
    const isClosed = ({ afterL1id, resumedL1id }: Gap): boolean =>
      afterL1id !== null && resumedL1id !== null && followsDirectly(afterL1id, resumedL1id);
    return {
      runNumber: this.number,
      segment: config.segment,
      runType: config.runType,
      startedAt: earlier?.startedAt ?? this.startedAt.toISOString(),
      endedAt: this.stopMs === undefined ? null : new Date(this.startedAt.getTime() + 1000 * seconds).toISOString(),
      seconds,
      ending: this.ending,
      problem: this.problem,
      comment: this.options.comment ?? '',
      events: Math.max(...outputs.map(({ events }) => events)),
      flaggedEvents: builder.flaggedEvents + (earlier?.flaggedEvents ?? 0),
      flags: pick(builder, FLAG_NAMES),
      bytes: builder.builtBytes + (earlier?.bytes ?? 0),
      busyFraction: seconds > 0 ? Math.min(1, busySeconds / seconds) : 0,
      busySecondsByCause,
      builderSeconds: { build: builder.buildMs / 1000, output: builder.outputMs / 1000 },
      outputs,
      files: dataFilesIn(this.directory),
      links: linkCountsOf(config, counters),
      restarts: this.restarts,
      gaps: [...this.gaps.filter((gap) => !isClosed(gap)), ...this.skips].sort((a, b) => a.time.localeCompare(b.time)),
    };
  }

  private earlierEventsOf(output: string): number {
    return this.earlier?.outputs.find(({ name }) => name === output)?.events ?? 0;
  }
}
