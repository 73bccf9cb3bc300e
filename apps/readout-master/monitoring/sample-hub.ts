import { monotonicMs } from '../../../libs/base/clock.js';
import { NotFound, Refusal } from '../../../libs/base/errors.js';
import type { Config } from '../../../libs/schema/config.js';
import type { SpyBatch } from '../../../libs/run-control/status.js';
import type { Quality } from '../../../libs/analysis/quality.js';
import type { Stand } from '../../../libs/front-ends/described/stand.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import { FlaggedEvents, LATEST_FLAGGED } from '../../../libs/analysis/flagged-events.js';
import {
  type ActiveSampleFilter,
  openSampleRing,
  sampleFileBytes,
  SampleRecord,
  type SampleFilter,
} from '../../../libs/analysis/sample-ring.js';
import { RingReader } from '../../../libs/ring/ring-reader.js';
import { closeSharedFile, createSharedFile } from '../../../libs/ring/shared-file.js';
import { standOf } from '../../../libs/run-files/stand-metadata.js';
import { LiveHistograms } from './live-histograms.js';

const HISTOGRAMS = 1;
const FLAGGED = 2;
/** Samples a second: [the rate when sampling by time, the limit when sampling every Nth event]. */
const PER_SECOND = { histograms: [200, 500], spy: [2, 2000] };
const MAX_SPIES = 4;
/** A spy with this many words waiting misses further samples. */
const MAX_SPY_WORDS = 1 << 18;
const SPY_EXPIRY_MS = 10_000;

interface Spy {
  selection: ActiveSampleFilter;
  robs: Int32Array[];
  words: number;
  missed: number;
  polledMs: number;
  /** The boards' descriptions, sent only with the spy's first batch. */
  stand?: Stand;
}

function activated(selection: SampleFilter, id: number, [byTime, byCount]: number[]): ActiveSampleFilter {
  return { ...selection, id, mostPerSecond: selection.every === undefined ? byTime : byCount };
}

/** Reads the builder's samples, and shares them out: to the histograms, the list of flagged events, and the spies. */
export class SampleHub {
  readonly descriptor: number;
  private readonly ring: RingReader;
  private readonly spies = new Map<number, Spy>();
  private nextId = FLAGGED + 1;
  private live: LiveHistograms;
  private missed = 0;
  private resetAt?: string;
  private readonly flagged: FlaggedEvents;

  constructor(
    private readonly config: Config,
    private readonly kind: Kind,
    private readonly onSelectionsChanged: () => void,
  ) {
    this.live = new LiveHistograms(kind, config);
    this.flagged = new FlaggedEvents(kind, config);
    this.descriptor = createSharedFile(sampleFileBytes(config));
    this.ring = new RingReader(openSampleRing(this.descriptor));
  }

  get selections(): ActiveSampleFilter[] {
    const { sampling } = this.config;
    const own = [
      activated(sampling, HISTOGRAMS, PER_SECOND.histograms),
      { every: 1, flaggedOnly: true, id: FLAGGED, mostPerSecond: LATEST_FLAGGED },
    ];
    return [...(sampling.enabled ? own : []), ...[...this.spies.values()].map(({ selection }) => selection)];
  }

  beginRun(): void {
    this.resetHistograms();
    this.resetAt = undefined;
    this.flagged.clear();
  }

  resetHistograms(): void {
    this.read();
    this.live.close();
    this.live = new LiveHistograms(this.kind, this.config);
    this.missed = 0;
    this.resetAt = new Date().toISOString();
  }

  read(): void {
    const { ring } = this;
    ring.refresh();
    let position = ring.start;
    while (ring.bytesFrom(position) > 0) {
      const sizeBytes = 4 * new Int32Array(ring.bytes.buffer, ring.offsetOf(position), 1)[SampleRecord.Words];
      if (ring.bytesFrom(position) < sizeBytes) break;
      this.distribute(new Int32Array(ring.copy(position, sizeBytes).buffer));
      position = (position + sizeBytes) | 0;
    }
    ring.release(position);
    this.live.work();
    for (const [id, { polledMs }] of this.spies) if (monotonicMs() - polledMs > SPY_EXPIRY_MS) this.removeSpy(id);
  }

  quality(): Quality {
    this.read();
    return {
      sampledEvents: this.live.histograms.events,
      missedSamples: this.missed,
      resetAt: this.resetAt,
      plots: this.live.histograms.plots(),
      flagged: this.flagged.annotated(),
    };
  }

  addSpy(selection: SampleFilter): number {
    if (this.spies.size >= MAX_SPIES) throw new Refusal(`${MAX_SPIES} spies are watching already.`);
    const id = this.nextId++;
    this.spies.set(id, {
      selection: activated(selection, id, PER_SECOND.spy),
      robs: [],
      words: 0,
      missed: 0,
      polledMs: monotonicMs(),
      stand: standOf(this.config),
    });
    this.onSelectionsChanged();
    return id;
  }

  pollSpy(id: number): SpyBatch {
    const spy = this.spies.get(id);
    if (!spy)
      throw new NotFound(
        `There is no spy ${id}. One ends when it is not asked, or when the cluster is configured again.`,
      );
    spy.polledMs = monotonicMs();
    this.read();
    const { robs, missed, stand } = spy;
    Object.assign(spy, { robs: [], words: 0, missed: 0, stand: undefined });
    return {
      missed,
      stand,
      robs: robs.map((rob) => Buffer.from(rob.buffer, rob.byteOffset, rob.byteLength).toString('base64')),
    };
  }

  removeSpy(id: number): void {
    if (this.spies.delete(id)) this.onSelectionsChanged();
  }

  close(): void {
    this.live.close();
    closeSharedFile(this.descriptor);
  }

  private distribute(record: Int32Array): void {
    const [id, missed, rob] = [
      record[SampleRecord.Selection],
      record[SampleRecord.Missed],
      record.subarray(SampleRecord.Rob),
    ];
    const spy = this.spies.get(id);
    if (id === HISTOGRAMS) this.missed += missed;
    if (spy) spy.missed += missed;
    if (rob.length === 0) return;
    if (id === HISTOGRAMS && !this.live.add(rob)) this.missed++;
    if (id === FLAGGED) this.flagged.add(rob);
    if (!spy) return;
    if (spy.words < MAX_SPY_WORDS) spy.robs.push(rob);
    else spy.missed++;
    spy.words += rob.length;
  }
}
