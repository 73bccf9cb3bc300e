import { closeSync, existsSync, mkdirSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import type { RunOrder } from '../../../libs/cluster/protocol.js';
import { publicConfig } from '../../../libs/config/public-config.js';
import { BUILDER_COUNTERS } from '../../../libs/counters/layouts.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import type { StepObserver } from '../build-loop.js';
import type { BuilderParts } from '../core/builder-parts.js';
import type { EventBuilder } from '../core/event-builder.js';
import {
  CAPTURE_VERSION,
  type CaptureManifest,
  captureName,
  linkFileName,
  MANIFEST_NAME,
  StepField,
  STEPS_NAME,
  stepWords,
} from './capture-format.js';

interface CapturedLink {
  ring: RingReader;
  file: number;
  /** How far the ring is saved. */
  position: number;
}

function manifestOf({ rings, config }: BuilderParts, order: RunOrder, counters: Float64Array): CaptureManifest {
  const { hasTriggers, lastL1id, events } = BUILDER_COUNTERS.readApp(counters);
  return {
    version: CAPTURE_VERSION,
    runNumber: order.runNumber,
    eventLimit: order.eventLimit,
    previousL1id: hasTriggers ? lastL1id : undefined,
    eventsBefore: events,
    links: [...rings].map(([link, { start, connection }]) => {
      const { standing } = BUILDER_COUNTERS.readLink(counters, link);
      return { name: config.links[link].name, file: linkFileName(link), position: start, connection, standing };
    }),
    config: publicConfig(config),
  };
}

/** Saves what the builder is given, step by step. If the disk fails, the capture ends and the run goes on. */
export class CaptureWriter {
  private readonly links: CapturedLink[];
  private readonly steps: number;
  private readonly step: Int32Array;
  private readonly lastStep: Int32Array;
  private isClosed = false;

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
    this.step = new Int32Array(stepWords(this.links.length));
    this.lastStep = this.step.slice();
  }

  watching(builder: EventBuilder): StepObserver {
    return {
      observe: (_batch, nowMs) => {
        try {
          if (!this.isClosed) this.record(builder, nowMs);
        } catch (error) {
          this.parts.log.write('ERROR', 'cannotOpen', `The capture ends here: ${reasonOf(error)}. The run goes on.`);
          this.close();
        }
      },
    };
  }

  close(): void {
    if (!this.isClosed) for (const file of [this.steps, ...this.links.map(({ file }) => file)]) closeSync(file);
    this.isClosed = true;
  }

  private record(builder: EventBuilder, nowMs: number): void {
    const { step, lastStep } = this;
    step.fill(0);
    step[StepField.Phase] = builder.phase;
    for (const link of builder.removedLinks) step[StepField.RemovedLow + (link >> 5)] |= 1 << link;
    for (const [index, link] of this.links.entries()) {
      const at = StepField.Links + StepField.WordsPerLink * index;
      step[at] = link.ring.bytesFrom(link.position);
      step[at + 1] = link.ring.connection;
      this.saveNewBytes(link);
    }
    const isIdle = this.links.every(({ ring }) => ring.start === ring.end);
    if (isIdle && step.every((word, index) => word === lastStep[index])) return;
    lastStep.set(step);
    step[StepField.NowMs] = nowMs;
    writeFileSync(this.steps, step);
  }

  private saveNewBytes(link: CapturedLink): void {
    const { ring } = link;
    while (link.position !== ring.end) {
      const [start, sizeBytes] = [ring.offsetOf(link.position), ring.contiguousBytesFrom(link.position)];
      writeFileSync(link.file, ring.bytes.subarray(start, start + sizeBytes));
      link.position = (link.position + sizeBytes) | 0;
    }
  }
}
