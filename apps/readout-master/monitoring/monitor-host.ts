import { setPriority } from 'node:os';
import type { MonitorApi } from '../../../libs/analysis/live/quality.js';
import {
  type SampleFilter,
  createSampleRing,
  RING_BYTES,
  SampleRing,
  Tap,
  type TapOrder,
} from '../../../libs/analysis/live/sample-ring.js';
import { monotonicMs, withTimeout } from '../../../libs/base/clock.js';
import { NotFound, Refusal, SrodError } from '../../../libs/base/errors.js';
import { remoteOf } from '../../../libs/base/pending-calls.js';
import type { Stand } from '../../../libs/front-ends/described/stand.js';
import { HelperProcess } from '../../../libs/processes/supervision/helper-process.js';
import { closeSharedFile } from '../../../libs/ring/shared-file.js';
import type { Spies } from '../../../libs/run-control/controller.js';
import type { SpyBatch } from '../../../libs/run-control/status.js';
import { standOf } from '../../../libs/run-files/stand-metadata.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import type { Config } from '../../../libs/schema/config.js';

/** Well above the rates of a test stand. Beyond them only a little is sampled, so that the builder does not notice. */
const ALL_OF_A_STAND = { eventsPerSecond: 50_000, bytesPerSecond: 80e6, thinShare: 0.01 };
const fewASecond = (eventsPerSecond: number): typeof ALL_OF_A_STAND => ({
  eventsPerSecond,
  bytesPerSecond: 2e6,
  thinShare: 1,
});

const MAX_SPIES = 4;
const SPY_EXPIRY_MS = 10_000;
/** A monitor that does not answer for this long is ended, and another is started, but not sooner than `RESTART_MS`. */
const [ANSWER_MS, RESTART_MS] = [20_000, 5000];
/** It gives way to the collectors and the builder. */
const NICENESS = 5;
/** With nothing else to do, it is started once this much of the ring is in use. */
const WORTH_STARTING_SHARE = 1 / 32;

interface Spy {
  order: TapOrder;
  polledMs: number;
  /** The boards' descriptions, sent only with the spy's first batch. */
  stand?: Stand;
}

/** The master's side of the monitor: it has the ring, starts the process when that is needed, and keeps the list of spies. */
export class MonitorHost implements Spies {
  readonly api = remoteOf<MonitorApi>((method, argument) => this.call(method as keyof MonitorApi, argument));
  readonly descriptor: number;
  private readonly ring: SampleRing;
  private readonly spies = new Map<number, Spy>();
  private nextId: number = Tap.FirstSpy;
  private process?: HelperProcess<MonitorApi>;
  private startedMs = -Infinity;
  private isClosed = false;

  constructor(
    private readonly config: Config,
    private readonly log: Log,
    private readonly onTapsChanged: () => Promise<void>,
  ) {
    this.descriptor = createSampleRing(config.boardTypes ? RING_BYTES.described : RING_BYTES.others);
    this.ring = new SampleRing(this.descriptor);
  }

  get taps(): TapOrder[] {
    const { sampling } = this.config;
    const own = [
      { ...sampling, ...ALL_OF_A_STAND, id: Tap.Plots },
      { flaggedOnly: true, ...fewASecond(20), id: Tap.Flagged },
    ];
    return [...(sampling.enabled ? own : []), ...[...this.spies.values()].map(({ order }) => order)];
  }

  /** Waveforms would fill the ring before a monitor has started. */
  prepare(): void {
    const { sampling, histograms, boardTypes = {} } = this.config;
    if (sampling.enabled && (histograms || Object.values(boardTypes).some(({ samples }) => samples))) this.launch();
  }

  tick(): void {
    for (const [id, { polledMs }] of this.spies) if (monotonicMs() - polledMs > SPY_EXPIRY_MS) this.removeSpy(id);
    if (this.mayLaunch && this.ring.usedBytes() >= WORTH_STARTING_SHARE * this.ring.capacityBytes) this.launch();
  }

  async addSpy(filter: SampleFilter): Promise<number> {
    if (this.spies.size >= MAX_SPIES) throw new Refusal(`${MAX_SPIES} spies are watching already.`);
    const id = this.nextId++;
    const rates = filter.every === undefined ? fewASecond(2) : { ...ALL_OF_A_STAND, eventsPerSecond: 200_000 };
    this.spies.set(id, { order: { ...filter, ...rates, id }, polledMs: monotonicMs(), stand: standOf(this.config) });
    await this.api.setSpies([...this.spies.keys()]);
    await this.onTapsChanged();
    return id;
  }

  async pollSpy(id: number): Promise<SpyBatch> {
    const spy = this.spies.get(id);
    if (!spy)
      throw new NotFound(
        `There is no spy ${id}. One ends when it is not asked, or when the cluster is configured again.`,
      );
    const { stand } = spy;
    Object.assign(spy, { polledMs: monotonicMs(), stand: undefined });
    return { ...(await this.api.takeSamples(id)), stand };
  }

  removeSpy(id: number): void {
    if (!this.spies.delete(id)) return;
    void this.onTapsChanged();
    this.process?.api.setSpies([...this.spies.keys()]).catch(() => undefined);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    closeSharedFile(this.descriptor);
    await this.process?.end();
  }

  private get mayLaunch(): boolean {
    return !this.isClosed && (!this.process || (this.process.hasEnded && monotonicMs() - this.startedMs > RESTART_MS));
  }

  private launch(): void {
    if (this.process) {
      // What spies missed meanwhile is not known, so they must not go on as if they had all.
      for (const id of this.spies.keys()) this.removeSpy(id);
      const topic = { severity: 'WARNING', id: 'monitorRestarted', what: 'restarts of the monitor' } as const;
      this.log.repeated(
        topic,
        () => "The monitor has ended, and is started again with empty plots. The run's data are not harmed.",
      );
    }
    this.process = new HelperProcess('monitor', { descriptors: [this.descriptor], errorClasses: [NotFound] });
    this.startedMs = monotonicMs();
    this.process.api.begin(this.config).catch(() => this.process?.end());
    try {
      setPriority(this.process.pid ?? NaN, NICENESS);
    } catch {
      // It has that much already, or has not started. Its calls will say so.
    }
  }

  private call(method: keyof MonitorApi, argument: unknown): Promise<unknown> {
    if (this.mayLaunch) this.launch();
    const { process } = this;
    if (!process) return Promise.reject(new Refusal('The cluster is no longer configured.'));
    return withTimeout<unknown>(ANSWER_MS, process.api[method](argument as never), () => {
      void process.end();
      throw new SrodError('The monitor does not answer, and will be started again.');
    });
  }
}
