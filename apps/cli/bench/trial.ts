import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '../../../libs/base/clock.js';
import { SrodError } from '../../../libs/base/errors.js';
import { HelperProcess } from '../../../libs/cluster/helper-process.js';
import type { Role } from '../../../libs/cluster/protocol.js';
import type { Layout } from '../../../libs/config/schema.js';
import { Rob } from '../../../libs/formats/rob.js';
import type { Latency } from '../../emulator/check/latency-histogram.js';
import type { EmulatorService } from '../../emulator/main.js';
import { DEFAULT_SETTINGS } from '../../emulator/settings.js';
import { Demo, type DemoResult, hasPassed } from '../demo/demo-run.js';
import { crateOnFreePorts } from '../demo/free-ports.js';
import { EMULATOR_ENTRY } from '../demo/test-stand.js';
import { usualCrateOf } from '../usual-crate.js';
import type { DiscardingReader } from './discarding-reader.js';

/** One trigger in five crossings is the most that the trigger rules allow. */
export const FLAT_OUT_HZ = 8_000_000;
/** The rings fill in the first part of a run, which would flatter the rate. */
const SETTLING_SHARE = 0.3;
const PAYLOAD_EVERY = 32;

export interface StandSetup {
  layout?: Layout;
  boardCount?: number;
  realtime?: boolean;
}

export interface Load {
  rateHz: number;
  occupancy: number;
  padding?: boolean;
}

export interface Trial {
  /** The rate at which events were built, once the run had settled. */
  rateHz: number;
  fragmentBits: number;
  /** What kept triggers from being accepted, if anything did. */
  limit: 'none' | 'readout' | 'ROS' | 'emulator';
  latencyMs: Latency;
  /** CPU time for each event. */
  stagesNs: { collect: number; build: number; send: number };
}

function limitOf({
  emulator: { vetoed },
  busySecondsByCause: { xoff = 0 },
  busyFraction,
  seconds,
}: DemoResult): Trial['limit'] {
  const busySeconds = busyFraction * seconds;
  if (busySeconds === 0) return vetoed.fifo > vetoed.emulator ? 'readout' : vetoed.emulator > 0 ? 'emulator' : 'none';
  return xoff > busySeconds / 2 ? 'ROS' : 'readout';
}

/** A cluster on a test stand, which is put under one load after another. */
export class TrialStand {
  private constructor(
    private readonly demo: Demo,
    private readonly seconds: number,
    private readonly stop: Promise<void>,
  ) {}

  static async open(
    directory: string,
    { layout = 'threads', boardCount = 12, realtime = false }: StandSetup,
    seconds: number,
    stop: Promise<void>,
  ): Promise<TrialStand> {
    const driver = { requestShare: 0, acceptShare: 0, clearAfterMs: 10, collectsGarbage: true };
    const readout = { layout, realtime, payload: 'decoded' } as const;
    const crates = [await usualCrateOf({ boards: boardCount }, 'A1')];
    const plan = { emulator: DEFAULT_SETTINGS, directory, readout, crates, ros: {}, driver };
    const demo = await Demo.open({ ...plan, payloadEvery: PAYLOAD_EVERY, showsMessages: false });
    await demo.warmUp(stop).catch((error: Error) => demo.close().then(() => Promise.reject(error)));
    return new TrialStand(demo, seconds, stop);
  }

  async measure(load: Load): Promise<Trial> {
    const { master } = this.demo.cluster;
    const cpuSeconds = (role: Role): number =>
      master.status().apps.reduce((sum, app) => sum + (app.role === role ? app.cpuSeconds : 0), 0);
    await this.demo.stand.adjust({ padding: true, ...load });
    const before = { collector: cpuSeconds('collector'), builder: cpuSeconds('eventbuilder') };
    const readings: { events: number; runSeconds: number }[] = [];
    const timer = setInterval(() => master.state === 'RUNNING' && readings.push(master.status()), 50);
    const result = await this.demo
      .takeRun({ durationSeconds: this.seconds }, this.stop, false)
      .finally(() => clearInterval(timer));
    const [first, last] = [
      readings.find(({ runSeconds }) => runSeconds >= SETTLING_SHARE * this.seconds),
      readings.at(-1),
    ];
    if (!result || !first || !last || first === last || result.seconds < this.seconds / 2)
      throw new SrodError('The benchmark was interrupted.');
    if (!hasPassed(result))
      throw new SrodError(`A run of the benchmark failed its check. ${result.problem ?? result.problems.join(' ')}`);

    const perEventNs = (seconds: number): number => Math.round((1e9 * seconds) / result.events);
    const { build, output } = result.builderSeconds;
    const builderSeconds = cpuSeconds('eventbuilder') - before.builder;
    return {
      rateHz: Math.round((last.events - first.events) / (last.runSeconds - first.runSeconds)),
      fragmentBits: Math.round((8 * result.bytes) / result.events - 32 * Rob.HeaderWords),
      limit: limitOf(result),
      latencyMs: result.latencyMs,
      stagesNs: {
        collect: perEventNs(cpuSeconds('collector') - before.collector),
        build: perEventNs((builderSeconds * build) / (build + output)),
        send: perEventNs((builderSeconds * output) / (build + output)),
      },
    };
  }

  close(): Promise<void> {
    return this.demo.close();
  }
}

/** The rate at which the emulator's streams can be read and thrown away, for each occupancy. */
export async function measureCeilings(occupancies: number[], seconds: number): Promise<number[]> {
  const emulator = new HelperProcess<EmulatorService>('emulator', EMULATOR_ENTRY);
  const reader = new HelperProcess<DiscardingReader>('reader', new URL('./discarding-reader.js', import.meta.url));
  try {
    const crates = [{ links: crateOnFreePorts(await usualCrateOf({}, 'A1')).links }];
    const [{ links }] = await emulator.api.start({ crates, settings: { ...DEFAULT_SETTINGS, rateHz: FLAT_OUT_HZ } });
    await reader.api.read(links);
    const ratesHz: number[] = [];
    for (const occupancy of occupancies) {
      await emulator.api.adjust({ occupancy });
      await sleep(1000 * SETTLING_SHARE * seconds);
      const [{ accepted: before }, startMs] = [await emulator.api.stats(), monotonicMs()];
      await sleep(1000 * (1 - SETTLING_SHARE) * seconds);
      ratesHz.push(Math.round((1000 * ((await emulator.api.stats()).accepted - before)) / (monotonicMs() - startMs)));
    }
    return ratesHz;
  } finally {
    await Promise.all([emulator.end(), reader.end()]);
  }
}
