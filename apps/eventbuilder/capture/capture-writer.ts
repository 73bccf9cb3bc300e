import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import type { RunOrder } from '../../../libs/processes/app/protocol.js';
import { publicConfig } from '../../../libs/config/public-config.js';
import { BUILDER_COUNTERS, LINK_MEMORY } from '../../../libs/runtime/counters/layouts.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import type { StepObserver } from '../build-loop.js';
import { FULL_WORDS } from '../assembly/batch.js';
import type { BuilderParts } from '../core/builder-parts.js';
import type { EventBuilder } from '../core/event-builder.js';
import type { BatchTaker } from '../outputs/sink.js';
import { CaptureFiles } from './capture-files.js';
import {
  CAPTURE_VERSION,
  type CaptureManifest,
  linkAt,
  linkFileName,
  NEW_BEGINNING,
  NO_STEP,
  StepField,
} from './capture-format.js';

interface CapturedLink {
  ring: RingReader;
  /** Its place among the enabled links. */
  place: number;
  /** The ring position up to which the bytes are saved. */
  position: number;
  /** The ring position of the last connection end that was saved. */
  lastEnd?: number;
}

function manifestOf({ rings, config }: BuilderParts, order: RunOrder, counters: Float64Array): CaptureManifest {
  const { hasTriggers, followsEvents, lastL1id, events } = BUILDER_COUNTERS.readApp(counters);
  return {
    version: CAPTURE_VERSION,
    stepWords: FULL_WORDS,
    runNumber: order.runNumber,
    eventLimit: order.eventLimit,
    previousL1id: hasTriggers ? lastL1id : undefined,
    l1idBeforeLoss: !hasTriggers && events + followsEvents > 0 ? lastL1id : undefined,
    eventsBefore: events,
    links: [...rings].map(([link, { start, connection }]) => {
      const row = BUILDER_COUNTERS.readLink(counters, link);
      const memory = Object.fromEntries(LINK_MEMORY.map((key) => [key, row[key]]));
      return { name: config.links[link].name, file: linkFileName(link), position: start, connection, ...memory };
    }),
    config: publicConfig({ ...config, runType: order.runType }),
  };
}

/**
 * Saves what the builder is given, step by step. If the disk fails, the capture ends and the run goes on. It takes each
 * batch as an output does, so that no event is committed before its input is saved.
 */
export class CaptureWriter implements StepObserver, BatchTaker {
  private readonly step: Int32Array;
  private readonly lastStep: Int32Array;
  private wasWatchingClock = false;

  private constructor(
    private readonly links: CapturedLink[],
    private readonly files: CaptureFiles,
  ) {
    this.step = new Int32Array(linkAt(links.length));
    this.lastStep = this.step.slice();
  }

  static async open(parts: BuilderParts, order: RunOrder, counters: Float64Array): Promise<CaptureWriter> {
    const onFailure = (error: unknown): void =>
      parts.log.write('ERROR', 'cannotOpen', `The capture ends here: ${reasonOf(error)}. The run goes on.`);
    const names = [...parts.rings.keys()].map(linkFileName);
    const files = await CaptureFiles.create(
      order.directory,
      manifestOf(parts, order, counters),
      names,
      onFailure,
    ).catch((cause: unknown) => {
      throw new SrodError(`Cannot create the capture in ${order.directory}: ${reasonOf(cause)}.`, { cause });
    });
    return new CaptureWriter(
      [...parts.rings.values()].map((ring, place) => ({ ring, place, position: ring.start })),
      files,
    );
  }

  observe(_batch: unknown, nowMs: number, builder: EventBuilder): void {
    if (this.files.hasEnded) return;
    this.record(builder, nowMs);
    void this.files.flush();
  }

  observeNewBeginning(links: readonly number[]): void {
    this.beginRecord(NEW_BEGINNING, links);
    this.files.add(this.step);
  }

  write(): Promise<void> {
    return this.files.flush();
  }

  close(): Promise<void> {
    return this.files.close();
  }

  private beginRecord(phase: number, links: readonly number[]): void {
    this.step.fill(0)[StepField.Phase] = phase;
    for (const link of links) this.step[StepField.Removed + (link >> 5)] |= 1 << link;
  }

  private record(builder: EventBuilder, nowMs: number): void {
    const { step, lastStep } = this;
    for (const link of this.links) this.recordEnds(link);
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
    this.files.add(step);
  }

  /** Writes one record for each connection end of the link, with no bytes for the other links. */
  private recordEnds(link: CapturedLink): void {
    for (const end of link.ring.ends) {
      const sizeBytes = (end - link.position) | 0;
      if (sizeBytes < 0 || end === link.lastEnd) continue;
      this.beginRecord(NO_STEP, []);
      this.step.set([sizeBytes, 1], linkAt(link.place));
      this.saveUpTo(link, (link.lastEnd = end));
      this.files.add(this.step);
    }
  }

  private saveUpTo(link: CapturedLink, end: number): void {
    const { ring } = link;
    while (link.position !== end) {
      const start = ring.offsetOf(link.position);
      const sizeBytes = Math.min(ring.contiguousBytesFrom(link.position), (end - link.position) | 0);
      this.files.add(ring.bytes.subarray(start, start + sizeBytes), link.place);
      link.position = (link.position + sizeBytes) | 0;
    }
  }
}
