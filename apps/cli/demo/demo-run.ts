import { join } from 'node:path';
import { LOOPBACK } from '../../../libs/base/net.js';
import { parseConfig } from '../../../libs/config/load.js';
import type { Config, ConfigInput } from '../../../libs/config/schema.js';
import type { RunSummary } from '../../../libs/control/reports.js';
import { runWord, SEGMENT_SOURCE_IDS } from '../../../libs/formats/rod.js';
import { RunDatabase } from '../../../libs/run-database/run-database.js';
import type { EmulatorStats } from '../../emulator/emulator.js';
import type { Latency } from '../../emulator/check/latency-histogram.js';
import type { CrateSpec, EmulatorSettings } from '../../emulator/settings.js';
import type { DriverOptions } from '../../ros/hlt-driver.js';
import type { RosStatus } from '../../ros/protocol.js';
import type { RosOptions } from '../../ros/ros-server.js';
import { Cluster } from '../cluster.js';
import { type LinkSeed, linksOfSegment } from '../segment-template.js';
import type { CheckResult } from './checking-ros.js';
import { TestStand } from './test-stand.js';

export interface DemoPlan {
  emulator: EmulatorSettings;
  durationSeconds?: number;
  directory: string;
  readout: Pick<ConfigInput, 'layout' | 'payload' | 'capture'>;
  boardCount?: number;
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
  /** The payload was checked in one event of this many, and in all that a fault had hit. */
  payloadCheckedEvery: number;
  latencyMs: Latency;
  emulator: EmulatorStats;
  ros: RosStatus;
  sample: { file: string; events: number } | null;
}

export function crateOnFreePorts(seeds: LinkSeed[]): CrateSpec {
  const links = seeds.map((link) => ({ ...link, host: LOOPBACK, port: 0, enabled: true }));
  return { links, busyLine: { host: LOOPBACK, port: 0, address: 0x10 } };
}

function resultOf(
  summary: RunSummary,
  sent: EmulatorStats,
  arrived: CheckResult,
  plan: DemoPlan,
  file: string,
): DemoResult {
  const { sampledEvents, ...findings } = arrived;
  return {
    ...summary,
    ...findings,
    triggers: sent.accepted,
    lostEvents: sent.accepted - arrived.events,
    payloadCheckedEvery: plan.payloadEvery,
    emulator: sent,
    sample: sampledEvents > 0 ? { file, events: sampledEvents } : null,
  };
}

/** Takes one checked run. `watch` is given the cluster while it is up, and returns how to stop watching. */
export async function runDemo(
  plan: DemoPlan,
  stop: Promise<void>,
  watch: (cluster: Cluster) => () => void,
): Promise<DemoResult | undefined> {
  const { directory } = plan;
  const runNumber = await new RunDatabase(directory).chooseNumber(undefined);
  const samplePath = join(directory, `sample-${runNumber}.data`);
  const crate = crateOnFreePorts(linksOfSegment('A1').slice(0, 1 + (plan.boardCount ?? Infinity)));
  const stand = new TestStand();
  try {
    const check = {
      ...plan,
      crates: [{ ...crate, sourceId: SEGMENT_SOURCE_IDS.A1 }],
      runWord: runWord('test', runNumber),
      samplePath,
    };
    const { crates, ros } = await stand.start(plan.emulator, check);
    const [{ links, busyLine: line }] = crates;
    const input = {
      segment: 'A1',
      runType: 'test',
      ...plan.readout,
      directory,
      links,
      busy: { line },
      output: { ros },
      control: { port: 0 },
    };
    const config: Config = parseConfig(input);
    const cluster = await Cluster.open({ readConfig: () => config, showsMessages: plan.showsMessages });
    const unwatch = watch(cluster);
    const summary = await cluster.takeRun({ runNumber, durationSeconds: plan.durationSeconds }, stop).finally(() => {
      unwatch();
      return cluster.close();
    });
    if (!summary) return undefined;
    const { sent, arrived } = await stand.finish();
    return resultOf(summary, sent, arrived, plan, samplePath);
  } finally {
    await stand.close();
  }
}
