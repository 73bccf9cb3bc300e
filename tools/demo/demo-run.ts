import { join } from 'node:path';
import { isTtc } from '../../libs/schema/links.js';
import { parseConfig } from '../../libs/config/load.js';
import type { ConfigInput } from '../../libs/schema/config.js';
import type { StartOptions } from '../../libs/run-control/status.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { runWord } from '../../libs/formats/rod.js';
import type { Latency } from '../../apps/emulator/check/latency-histogram.js';
import type { EmulatorStats } from '../../apps/emulator/emulator.js';
import type { EmulatorSettings } from '../../apps/emulator/settings.js';
import { Cluster } from '../../api/launch/cluster.js';
import { crateOnFreePorts } from '../../api/launch/free-ports.js';
import type { UsualCrate } from '../../api/launch/usual-crate.js';
import type { DriverOptions } from '../../apps/ros/hlt/hlt-driver.js';
import type { RosStatus } from '../../apps/ros/protocol.js';
import type { RosOptions } from '../../apps/ros/ros-server.js';
import type { LocalPartition } from './local-partition.js';
import { TestStand } from './test-stand.js';
import { TriggersPastLimit } from './triggers-past-limit.js';

/** Long enough for the JIT compilers of all processes, which otherwise hold up the first 100 ms of a run. */
const WARM_UP_SECONDS = 0.7;

export interface DemoPlan {
  emulator: EmulatorSettings;
  directory: string;
  readout: Pick<
    ConfigInput,
    'layout' | 'realtime' | 'payload' | 'capture' | 'sampling' | 'histograms' | 'control' | 'linkTimeoutMs' | 'output'
  >;
  /** More than one makes a partition. */
  crates: UsualCrate[];
  ros: RosOptions;
  driver: DriverOptions;
  payloadEvery: number;
  showsMessages: boolean;
}

/** The run's summary, in which `events` and `flaggedEvents` are those that reached the ROS, and the check's findings. */
export interface DemoResult extends RunSummary {
  triggers: number;
  lostEvents: number;
  wrongEvents: number;
  problems: string[];
  /** The payload was checked in one event of this many, and wherever a fault began or ended. */
  payloadCheckedEvery: number;
  latencyMs: Latency;
  /** Whether the emulator, the readout and the ROS had real-time scheduling. */
  realtime: boolean;
  emulator: EmulatorStats;
  ros: RosStatus;
  sample: { file: string; events: number } | null;
}

export function hasPassed({ lostEvents, wrongEvents, problem }: DemoResult): boolean {
  return lostEvents === 0 && wrongEvents === 0 && problem === null;
}

/** A cluster on a test stand, on free loopback ports. It takes checked runs. */
export class Demo {
  private constructor(
    private readonly plan: DemoPlan,
    readonly stand: TestStand,
    readonly cluster: Cluster,
    private readonly partition?: LocalPartition,
  ) {}

  static async open(plan: DemoPlan): Promise<Demo> {
    const { directory, showsMessages } = plan;
    const crates = plan.crates.map((crate) => ({ ...crateOnFreePorts(crate), sourceId: crate.sourceId }));
    const partition = crates.length > 1 ? new (await import('./local-partition.js')).LocalPartition() : undefined;
    const stand = new TestStand();
    try {
      const { control = { port: 0 }, ...readout } = plan.readout;
      const ports = await stand.start(plan.emulator, { ...plan, crates });
      if (readout.realtime) await stand.enterRealtime();
      const inputs = ports.crates.map(({ links, boardTypes, busyLine: line }, index): ConfigInput => {
        const { frontEnd, sourceId, endcap } = plan.crates[index];
        return {
          segment: endcap?.segment ?? 'demo',
          frontEnd,
          boardTypes,
          sourceId,
          runType: 'test',
          ...readout,
          links,
          busy: { line },
          output: { ...readout.output, ros: ports.ros },
        };
      });
      const opening =
        partition?.open(directory, inputs, control, stand.control) ??
        Cluster.open({
          config: parseConfig({ ...inputs[0], directory, control }),
          showsMessages,
          emulator: stand.control,
        });
      return new Demo(plan, stand, await opening, partition);
    } catch (error) {
      await Promise.all([stand.close(), partition?.close()]);
      throw error;
    }
  }

  /** A short run of its own, checked like any other. */
  warmUp(stop: Promise<void>): Promise<DemoResult | undefined> {
    return this.takeRun({ durationSeconds: WARM_UP_SECONDS, comment: 'warm-up' }, stop, false);
  }

  /** Takes one checked run. Undefined if `stop` resolved before the run had started. */
  async takeRun(options: StartOptions, stop: Promise<void>, keepsSample: boolean): Promise<DemoResult | undefined> {
    const runNumber = await this.cluster.master.archive.api.chooseNumber({});
    const file = join(this.plan.directory, `sample-${runNumber}.data`);
    await this.stand.begin({ runWord: runWord('test', runNumber), samplePath: keepsSample ? file : undefined });
    const summary = await this.cluster.takeRun({ ...options, runNumber }, stop);
    return summary && this.resultOf(summary, file);
  }

  /** Starts a run, and leaves the cluster to its operator until `stop`. The check covers all the runs that they take. */
  async keepUntil(stop: Promise<void>): Promise<DemoResult | undefined> {
    const { master } = this.cluster;
    const file = join(this.plan.directory, `sample-${await this.cluster.master.archive.api.chooseNumber({})}.data`);
    let summary: RunSummary | undefined;
    master.on('runEnded', (run) => (summary = run));
    // Only a TTC frame says where the count stands, and a board's own count of frames begins with each run.
    if (this.plan.crates.some(({ links, boardTypes }) => boardTypes !== undefined || !links.some(isTtc)))
      master.on('runEnded', () => void this.stand.emulator.api.resetCounters().catch(() => undefined));
    const uncounted = new TriggersPastLimit(master, () => this.stand.emulator.api.stats());
    await this.stand.begin({ samplePath: file });
    await this.cluster.startRun({});
    await stop;
    await master.stopRun();
    return summary && this.resultOf(summary, file, await uncounted.total());
  }

  async close(): Promise<void> {
    await this.cluster.close().finally(async () => {
      await this.partition?.close();
      await this.stand.close();
    });
  }

  private async resultOf(summary: RunSummary, file: string, triggersPastLimit = 0): Promise<DemoResult> {
    const { sent, arrived } = await this.stand.finish();
    const { sampledEvents, ...findings } = arrived;
    const lostEvents = sent.accepted - triggersPastLimit - arrived.events;
    return {
      ...summary,
      ...findings,
      // The check notes any gap between two runs.
      problems: lostEvents === 0 && findings.wrongEvents === 0 ? [] : findings.problems,
      triggers: sent.accepted,
      lostEvents,
      payloadCheckedEvery: this.plan.payloadEvery,
      realtime: this.plan.readout.realtime === true,
      emulator: sent,
      sample: sampledEvents > 0 ? { file, events: sampledEvents } : null,
    };
  }
}
