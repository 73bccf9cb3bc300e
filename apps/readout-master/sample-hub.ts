import { closeSync } from 'node:fs';
import { monotonicMs } from '../../libs/base/clock.js';
import { NotFound } from '../../libs/base/errors.js';
import type { Config } from '../../libs/config/schema.js';
import type { Quality, SpyBatch } from '../../libs/control/reports.js';
import { Refusal } from '../../libs/control/state-machine.js';
import { FragmentView } from '../../libs/formats/fragment.js';
import { RodHeader } from '../../libs/formats/rod.js';
import type { FrontEnd } from '../../libs/front-ends/front-end.js';
import { annotate } from '../../libs/quality/annotate.js';
import { Histograms } from '../../libs/quality/histograms.js';
import {
  type ActiveSelection,
  openSampleRing,
  SAMPLE_FILE_BYTES,
  SampleRecord,
  type Selection,
} from '../../libs/quality/sample-ring.js';
import { flagNames } from '../../libs/formats/rod.js';
import { RingReader } from '../../libs/ring/ring-reader.js';
import { createSharedFile } from '../../libs/ring/shared-file.js';

const HISTOGRAMS = 1;
const FLAGGED = 2;
const LATEST_FLAGGED = 10;
const MAX_WORDS_SHOWN = 400;
const MAX_SPIES = 4;
const MAX_SPY_WORDS = 1 << 18;
const SPY_EXPIRY_MS = 10_000;

interface Spy {
  selection: ActiveSelection;
  robs: Int32Array[];
  words: number;
  missed: number;
  polledMs: number;
}

function viewOf(rob: Int32Array): FragmentView {
  const view = new FragmentView();
  view.read(rob, 0, rob.length);
  return view;
}

/** Reads the builder's samples, and shares them out: to the histograms, the list of flagged events, and the spies. */
export class SampleHub {
  readonly descriptor = createSharedFile(SAMPLE_FILE_BYTES);
  private readonly ring = new RingReader(openSampleRing(this.descriptor));
  private readonly spies = new Map<number, Spy>();
  private nextId = FLAGGED + 1;
  private histograms: Histograms;
  private missed = 0;
  private flagged: Int32Array[] = [];

  constructor(
    private readonly config: Config,
    private readonly frontEnd: FrontEnd,
    private readonly onSelectionsChanged: () => void,
  ) {
    this.histograms = new Histograms(config, [frontEnd]);
  }

  get selections(): ActiveSelection[] {
    const { sampling } = this.config;
    const own = [
      { ...sampling, id: HISTOGRAMS, mostPerSecond: 500 },
      { every: 1, flaggedOnly: true, id: FLAGGED, mostPerSecond: LATEST_FLAGGED },
    ];
    return [...(sampling.enabled ? own : []), ...[...this.spies.values()].map(({ selection }) => selection)];
  }

  beginRun(): void {
    this.read();
    this.histograms = new Histograms(this.config, [this.frontEnd]);
    this.missed = 0;
    this.flagged = [];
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
    for (const [id, { polledMs }] of this.spies) if (monotonicMs() - polledMs > SPY_EXPIRY_MS) this.removeSpy(id);
  }

  quality(): Quality {
    this.read();
    const boardNames = this.config.links.slice(1).map(({ name }) => name);
    const flagged = this.flagged.map(viewOf).map((view) => ({
      extendedL1id: view.header(RodHeader.ExtendedL1id),
      flags: flagNames(view.flags),
      words: abridged(annotate(view, [this.frontEnd], 'rod', boardNames)),
    }));
    return {
      sampledEvents: this.histograms.events,
      missedSamples: this.missed,
      plots: this.histograms.plots(),
      flagged,
    };
  }

  addSpy(selection: Selection): number {
    if (this.spies.size >= MAX_SPIES) throw new Refusal(`${MAX_SPIES} spies are watching already.`);
    const id = this.nextId++;
    this.spies.set(id, {
      selection: { ...selection, id, mostPerSecond: 2000 },
      robs: [],
      words: 0,
      missed: 0,
      polledMs: monotonicMs(),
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
    const { robs, missed } = spy;
    Object.assign(spy, { robs: [], words: 0, missed: 0 });
    return {
      missed,
      robs: robs.map((rob) => Buffer.from(rob.buffer, rob.byteOffset, rob.byteLength).toString('base64')),
    };
  }

  removeSpy(id: number): void {
    if (this.spies.delete(id)) this.onSelectionsChanged();
  }

  close(): void {
    closeSync(this.descriptor);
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
    if (id === HISTOGRAMS) this.histograms.fill(viewOf(rob));
    if (id === FLAGGED) this.flagged = [rob, ...this.flagged].slice(0, LATEST_FLAGGED);
    if (spy && (spy.words += rob.length) > MAX_SPY_WORDS) spy.missed++;
    else spy?.robs.push(rob);
  }
}

function abridged(lines: string[]): string[] {
  if (lines.length <= MAX_WORDS_SHOWN) return lines;
  return [
    ...lines.slice(0, MAX_WORDS_SHOWN / 2),
    `... ${lines.length - MAX_WORDS_SHOWN} more words`,
    ...lines.slice(-MAX_WORDS_SHOWN / 2),
  ];
}
