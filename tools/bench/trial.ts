import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs } from '../../libs/base/clock.js';
import { SrodError } from '../../libs/base/errors.js';
import type { Role } from '../../libs/processes/roles.js';
import { Rob } from '../../libs/formats/rob.js';
import { Demo, type DemoPlan, type DemoResult, hasPassed } from '../demo/demo-run.js';
import type { Latency } from '../../apps/emulator/check/latency-histogram.js';
import { DEFAULT_SETTINGS } from '../../apps/emulator/settings.js';
import type { UsualCrate } from '../../api/launch/usual-crate.js';
import { type Usage, usageOf } from './usage.js';

/** One trigger in five crossings is the most that the trigger rules allow. */
export const FLAT_OUT_HZ = 8_000_000;
/** The part of a run that is not measured: the rings fill then, which would flatter the rate. */
export const SETTLING_SHARE = 0.3;
const PAYLOAD_EVERY = 32;
const READING_MS = 50;
const MONITOR_LAG_MS = 100;

export interface StandSetup extends Pick<DemoPlan, 'directory' | 'readout'> {
  crate: UsualCrate;
  /** The load during the warm-up. */
  load: Load;
}

export interface Load {
  rateHz: number;
  occupancy: number;
  padding?: boolean;
}

export interface Trial {
  /** The rate at which events were built, once the run had settled. */
  rateHz: number;
  events: number;
  flaggedEvents: number;
  /** From the start of the run until its outputs were closed. */
  wholeSeconds: number;
  fragmentBits: number;
  /** What kept triggers from being accepted, if anything did. */
  limit: 'none' | 'readout' | 'ROS' | 'emulator';
  latencyMs: Latency;
  /** CPU time for each event: of three stages, and of the collectors' and the builder's processes as a whole. */
  stagesNs: { collect: number; build: number; send: number };
  cpuNs: number;
  /** The resident memory of the collectors' and the builder's processes. */
  residentBytes: number;
}

interface Reading extends Usage {
  events: number;
  runSeconds: number;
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
    private readonly stop: Promise<void>,
  ) {}

  static async open({ crate, load, directory, readout }: StandSetup, stop: Promise<void>): Promise<TrialStand> {
    const demo = await Demo.open({
      emulator: { ...DEFAULT_SETTINGS, ...load },
      directory,
      readout: { payload: crate.endcap && 'decoded', ...readout },
      crates: [crate],
      ros: {},
      driver: { requestShare: 0, acceptShare: 0, clearAfterMs: 10, collectsGarbage: true },
      payloadEvery: PAYLOAD_EVERY,
      showsMessages: false,
    });
    await demo.warmUp(stop).catch((error: Error) => demo.close().then(() => Promise.reject(error)));
    return new TrialStand(demo, stop);
  }

  /** Injects a fault, which lasts for all later trials. */
  inject(fault: string): Promise<void> {
    return this.demo.stand.emulator.api.inject(fault);
  }

  /** The rate is taken only after `leadSeconds`, which the run is longer by. */
  async measure(load: Load, seconds: number, leadSeconds = 0): Promise<Trial> {
    await this.demo.stand.adjust({ padding: true, ...load });
    const before = { collector: this.cpuSecondsOf('collector'), builder: this.cpuSecondsOf('eventbuilder') };
    const { result, readings, wholeSeconds } = await this.takeRun(leadSeconds + seconds);
    const first = readings.find(({ runSeconds }) => runSeconds >= leadSeconds + SETTLING_SHARE * seconds);
    const last = readings.at(-1);
    if (!result || result.seconds < leadSeconds + seconds / 2) throw new SrodError('The benchmark was interrupted.');
    if (!hasPassed(result))
      throw new SrodError(`A run of the benchmark failed its check. ${result.problem ?? result.problems.join(' ')}`);
    if (!first || !last || first.events === last.events)
      throw new SrodError(`A trial of ${seconds} s was too short to count any events. Raise --trial-seconds.`);

    const perEventNs = (cpuSeconds: number, events = result.events): number => Math.round((1e9 * cpuSeconds) / events);
    const { build, output } = result.builderSeconds;
    const builderSeconds = this.cpuSecondsOf('eventbuilder') - before.builder;
    return {
      rateHz: Math.round((last.events - first.events) / (last.runSeconds - first.runSeconds)),
      events: result.events,
      flaggedEvents: result.flaggedEvents,
      wholeSeconds,
      fragmentBits: Math.round((8 * result.bytes) / result.events - 32 * Rob.HeaderWords),
      limit: limitOf(result),
      latencyMs: result.latencyMs,
      stagesNs: {
        collect: perEventNs(this.cpuSecondsOf('collector') - before.collector),
        build: perEventNs((builderSeconds * build) / (build + output)),
        send: perEventNs((builderSeconds * output) / (build + output)),
      },
      cpuNs: perEventNs(last.cpuSeconds - first.cpuSeconds, last.events - first.events),
      residentBytes: last.residentBytes,
    };
  }

  /** The share of the last trial's events that are in the plots. It allows a monitor that keeps up a moment for the last ones. */
  async seenShare(): Promise<number> {
    await sleep(MONITOR_LAG_MS);
    const { events, eventsSeen } = await this.demo.cluster.master.plots().histograms();
    return eventsSeen / events;
  }

  close(): Promise<void> {
    return this.demo.close();
  }

  private cpuSecondsOf(role: Role): number {
    const { apps } = this.demo.cluster.master.status();
    return apps.reduce((sum, app) => sum + (app.role === role ? app.cpuSeconds : 0), 0);
  }

  private async takeRun(
    durationSeconds: number,
  ): Promise<{ result?: DemoResult; readings: Reading[]; wholeSeconds: number }> {
    const { master } = this.demo.cluster;
    const readings: Reading[] = [];
    let [startMs, endMs] = [0, 0];
    const read = (): void => {
      const { events, runSeconds, apps } = master.status();
      const pids = apps.flatMap(({ role, pid }) =>
        pid && (role === 'collector' || role === 'eventbuilder') ? pid : [],
      );
      readings.push({ events, runSeconds, ...usageOf(pids) });
      startMs = monotonicMs() - 1000 * runSeconds;
    };
    const noteEnd = (): number => (endMs = monotonicMs());
    const timer = setInterval(() => master.state === 'RUNNING' && read(), READING_MS);
    master.on('runEnded', noteEnd);
    try {
      const result = await this.demo.takeRun({ durationSeconds }, this.stop, false);
      return { result, readings, wholeSeconds: (endMs - startMs) / 1000 };
    } finally {
      clearInterval(timer);
      master.off('runEnded', noteEnd);
    }
  }
}
