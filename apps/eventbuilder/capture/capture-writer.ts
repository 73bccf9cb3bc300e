import { closeSync, existsSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import type { RunOrder } from '../../../libs/processes/app/protocol.js';
import { publicConfig } from '../../../libs/config/public-config.js';
import { BUILDER_COUNTERS, LINK_MEMORY } from '../../../libs/runtime/counters/layouts.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import type { StepObserver } from '../build-loop.js';
import { FULL_WORDS } from '../assembly/batch.js';
import type { BuilderParts } from '../core/builder-parts.js';
import type { EventBuilder } from '../core/event-builder.js';
import {
  CAPTURE_VERSION,
  type CaptureManifest,
  captureName,
  linkAt,
  linkFileName,
  MANIFEST_NAME,
  NEW_BEGINNING,
  NO_STEP,
  StepField,
  STEPS_NAME,
} from './capture-format.js';

interface CapturedLink {
  ring: RingReader;
  file: number;
  /** The ring position up to which the bytes are saved. */
  position: number;
  /** The ring position of the last connection end that was saved. */
  lastEnd?: number;
}

function manifestOf({ rings, config }: BuilderParts, order: RunOrder, counters: Float64Array): CaptureManifest {
  const { hasTriggers, lastL1id, events } = BUILDER_COUNTERS.readApp(counters);
  return {
    version: CAPTURE_VERSION,
    stepWords: FULL_WORDS,
    runNumber: order.runNumber,
    eventLimit: order.eventLimit,
    previousL1id: hasTriggers ? lastL1id : undefined,
    l1idBeforeLoss: !hasTriggers && events > 0 ? lastL1id : undefined,
    eventsBefore: events,
    links: [...rings].map(([link, { start, connection }]) => {
      const row = BUILDER_COUNTERS.readLink(counters, link);
      const memory = Object.fromEntries(LINK_MEMORY.map((key) => [key, row[key]]));
      return { name: config.links[link].name, file: linkFileName(link), position: start, connection, ...memory };
    }),
    config: publicConfig({ ...config, runType: order.runType }),
  };
}

/** Saves what the builder is given, step by step. If the disk fails, the capture ends and the run goes on. */
export class CaptureWriter implements StepObserver {
  private readonly links: CapturedLink[];
  private readonly steps: number;
  private readonly step: Int32Array;
  private readonly lastStep: Int32Array;
  private isClosed = false;
  private wasWatchingClock = false;

  constructor(
    private readonly parts: BuilderParts,
    order: RunOrder,
    counters: Float64Array,
  ) {
    let part = 1;
    while (existsSync(join(order.directory, captureName(part)))) part++;
    const directory = join(order.directory, captureName(part));
    const create = (name: string): number => openSync(join(directory, name), 'wx');
    try {
      mkdirSync(directory);
      writeFileSync(join(directory, MANIFEST_NAME), JSON.stringify(manifestOf(parts, order, counters), null, 2));
      this.links = [...parts.rings].map(([link, ring]) => ({
        ring,
        file: create(linkFileName(link)),
        position: ring.start,
      }));
      this.steps = create(STEPS_NAME);
    } catch (cause) {
      throw new SrodError(`Cannot create the capture in ${directory}: ${reasonOf(cause)}.`, { cause });
    }
    this.step = new Int32Array(linkAt(this.links.length));
    this.lastStep = this.step.slice();
  }

  observe(_batch: unknown, nowMs: number, builder: EventBuilder): void {
    this.unlessFailed(() => this.record(builder, nowMs));
  }

  observeNewBeginning(links: readonly number[]): void {
    this.unlessFailed(() => {
      this.beginRecord(NEW_BEGINNING, links);
      writeFileSync(this.steps, this.step);
    });
  }

  close(): void {
    if (!this.isClosed) for (const file of [this.steps, ...this.links.map(({ file }) => file)]) closeSync(file);
    this.isClosed = true;
  }

  private unlessFailed(write: () => void): void {
    try {
      if (!this.isClosed) write();
    } catch (error) {
      this.parts.log.write('ERROR', 'cannotOpen', `The capture ends here: ${reasonOf(error)}. The run goes on.`);
      this.close();
    }
  }

  private beginRecord(phase: number, links: readonly number[]): void {
    this.step.fill(0)[StepField.Phase] = phase;
    for (const link of links) this.step[StepField.Removed + (link >> 5)] |= 1 << link;
  }

  private record(builder: EventBuilder, nowMs: number): void {
    const { step, lastStep } = this;
    for (const [place, link] of this.links.entries()) this.recordEnds(link, place);
    this.beginRecord(builder.phase, builder.removedLinks);
    for (const [index, link] of this.links.entries()) {
      const at = linkAt(index);
      step[at] = link.ring.bytesFrom(link.position);
      step[at + 1] = link.ring.connection;
      this.saveUpTo(link, link.ring.end);
    }
    const isIdle = !this.wasWatchingClock && this.links.every(({ ring }) => ring.start === ring.end);
    this.wasWatchingClock = builder.isWatchingClock;
    if (isIdle && step.every((word, index) => word === lastStep[index])) return;
    lastStep.set(step);
    step[StepField.NowMs] = nowMs;
    writeFileSync(this.steps, step);
  }

  /** Writes one record for each connection end of the link, with no bytes for the other links. */
  private recordEnds(link: CapturedLink, place: number): void {
    for (const end of link.ring.ends) {
      const sizeBytes = (end - link.position) | 0;
      if (sizeBytes < 0 || end === link.lastEnd) continue;
      this.beginRecord(NO_STEP, []);
      this.step.set([sizeBytes, 1], linkAt(place));
      this.saveUpTo(link, (link.lastEnd = end));
      writeFileSync(this.steps, this.step);
    }
  }

  private saveUpTo(link: CapturedLink, end: number): void {
    const { ring } = link;
    while (link.position !== end) {
      const start = ring.offsetOf(link.position);
      const sizeBytes = Math.min(ring.contiguousBytesFrom(link.position), (end - link.position) | 0);
      writeFileSync(link.file, ring.bytes.subarray(start, start + sizeBytes));
      link.position = (link.position + sizeBytes) | 0;
    }
  }
}
