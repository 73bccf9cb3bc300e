/** The demo's ROS, as a process of its own: it checks each fragment against the emulator's truth log as it arrives. */
import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { FIRST_SHARED_DESCRIPTOR } from '../../libs/processes/app/parent.js';
import { serveParent } from '../../libs/processes/app/helper-host.js';
import type { CrateModel } from '../../libs/front-ends/emulation/crate-model.js';
import { standMetadata } from '../../libs/run-files/stand-metadata.js';
import { type CheckCounts, FragmentCheck } from '../../apps/emulator/check/fragment-check.js';
import { type Latency, LatencyHistogram } from '../../apps/emulator/check/latency-histogram.js';
import { openTruthReader, TruthRecord, TruthLayout } from '../../apps/emulator/check/truth-log.js';
import { type EmulatedCrate, emulatedCrateOf } from '../../apps/emulator/emulated-crate.js';
import type { CrateSpec } from '../../apps/emulator/settings.js';
import type { DriverOptions, HltDriver } from '../../apps/ros/hlt/hlt-driver.js';
import type { RosStatus } from '../../apps/ros/protocol.js';
import { Recorder } from '../../apps/ros/hlt/recorder.js';
import { type DriverSetup, type RosOptions, RosServer } from '../../apps/ros/ros-server.js';

/** The sample holds up to this many events that were accepted by chance, and as many again that a fault has hit. */
const SAMPLE_EVENTS = 1000;
/** The sample's size limit, which large events reach first. */
const SAMPLE_BYTES = 1 << 26;
const STALL_MS = 1500;

export interface CheckOrder {
  crates: (CrateSpec & { sourceId: number })[];
  occupancy: number;
  seed: number;
  hasBeam: boolean;
  payloadEvery: number;
  ros: RosOptions;
  driver: DriverOptions;
}

export interface CheckResult extends CheckCounts {
  latencyMs: Latency;
  sampledEvents: number;
  ros: RosStatus;
}

export class CheckingRos {
  private readonly truth = openTruthReader(FIRST_SHARED_DESCRIPTOR);
  private readonly truthView = new DataView(this.truth.bytes.buffer);
  private readonly latency = new LatencyHistogram();
  private checks: FragmentCheck[] = [];
  private server!: RosServer;
  private recorder?: Recorder;
  private driver!: DriverSetup;
  private acceptShare = 0;
  private order!: CheckOrder;
  private played: EmulatedCrate[] = [];
  /** The models of the latest occupancy, by crate. */
  private models = { occupancy: NaN, byCrate: [] as CrateModel[] };
  private recordBytes = 0;
  private triggerPosition = 0;
  private touchedEvents = 0;
  private acceptedEvents = 0;

  async start(order: CheckOrder): Promise<{ host: string; port: number }> {
    this.order = order;
    this.played = await Promise.all(order.crates.map(emulatedCrateOf));
    this.prepare(order);
    const layout = new TruthLayout(order.crates);
    this.recordBytes = layout.recordBytes;
    this.checks = order.crates.map((_, index) => this.checkOf(order, layout, index));
    this.acceptShare = order.driver.acceptShare;
    const sourceIds = order.crates.map(({ sourceId }) => sourceId);
    this.driver = {
      ...order.driver,
      triggers: {
        poll: (hlt) => this.passTriggers(hlt),
        observerOf: (sourceId) => this.checks[Math.max(0, sourceIds.indexOf(sourceId))],
      },
      record: (robs: Int32Array[]) => this.record(robs),
    };
    this.server = new RosServer({ ...order.ros, sourceIds }, this.driver);
    return this.server.start();
  }

  /** Works out what to expect at this occupancy, which takes too long to be left to the first fragment. */
  prepare({ occupancy }: { occupancy: number }): void {
    if (occupancy === this.models.occupancy) return;
    this.models = {
      occupancy,
      byCrate: this.played.map(({ player, spec }) =>
        player.modelOf(spec.links, occupancy, this.order.seed, this.order.hasBeam),
      ),
    };
    for (const model of this.models.byCrate) model.prepareCheck?.();
  }

  /** Starts the counts afresh. With a `runWord`, all fragments must be of that run. */
  begin({ runWord = -1, samplePath }: { runWord?: number; samplePath?: string }): void {
    for (const check of this.checks) check.beginRun(runWord);
    this.latency.reset();
    this.server.system.reset();
    this.recorder = samplePath ? new Recorder(samplePath, standMetadata(this.order.crates[0])) : undefined;
    this.touchedEvents = this.acceptedEvents = 0;
    this.driver.acceptShare = this.acceptShare;
  }

  /** Waits until all triggers' fragments have come, or no more do. */
  async finish({ triggers }: { triggers: number }): Promise<CheckResult> {
    const { checks, server } = this;
    const arrived = (): number => checks.reduce((sum, { events }) => sum + events, 0);
    for (let before = -1; arrived() > before && arrived() < triggers * checks.length;) {
      before = arrived();
      await waitUntil(() => arrived() > before, STALL_MS);
    }
    await waitUntil(() => (server.drive(monotonicMs()), server.driver?.isIdle === true), 200);
    const { recorder } = this;
    this.recorder = undefined;
    await recorder?.close();
    const total = (count: (check: FragmentCheck) => number): number =>
      checks.reduce((sum, check) => sum + count(check), 0);
    return {
      events: Math.min(...checks.map(({ events }) => events)),
      flaggedEvents: total(({ flaggedEvents }) => flaggedEvents),
      wrongEvents: total(({ wrongEvents }) => wrongEvents),
      problems: checks.flatMap(({ problems }) => problems),
      latencyMs: this.latency.summary(),
      sampledEvents: recorder?.events ?? 0,
      ros: server.system.status(),
    };
  }

  private record(robs: Int32Array[]): boolean {
    if (++this.acceptedEvents >= SAMPLE_EVENTS) this.driver.acceptShare = 0;
    const { recorder } = this;
    return (
      !recorder || recorder.events >= 2 * SAMPLE_EVENTS || recorder.sizeBytes >= SAMPLE_BYTES || recorder.add(robs)
    );
  }

  private checkOf({ crates, payloadEvery }: CheckOrder, layout: TruthLayout, index: number): FragmentCheck {
    const { hasTtc, player } = this.played[index];
    const modelAt = (occupancy: number): CrateModel => (this.prepare({ occupancy }), this.models.byCrate[index]);
    const checked = { index, sourceId: crates[index].sourceId, hasTtc, boardsHaveBcids: player.isLhcBoard, modelAt };
    return new FragmentCheck(checked, this.truth, layout, payloadEvery, this.latency);
  }

  /** Gives the HLT driver its triggers from the truth log, as the real HLT gets them from the trigger, not the data. */
  private passTriggers(driver: HltDriver): void {
    const { truth, truthView, recordBytes } = this;
    truth.refresh();
    for (
      ;
      truth.bytesFrom(this.triggerPosition) >= recordBytes;
      this.triggerPosition = (this.triggerPosition + recordBytes) | 0
    ) {
      const record = truth.offsetOf(this.triggerPosition);
      const isOfInterest =
        truthView.getUint8(record + TruthRecord.IsTouched) === 1 && this.touchedEvents++ < SAMPLE_EVENTS;
      driver.trigger(
        truthView.getInt32(record + TruthRecord.ExtendedL1id, true),
        truthView.getFloat64(record + TruthRecord.TimeMs, true),
        isOfInterest,
      );
    }
    const unchecked = Math.max(...this.checks.map(({ position }) => truth.bytesFrom(position)));
    truth.release((truth.end - unchecked) | 0);
  }
}

serveParent(new CheckingRos());
