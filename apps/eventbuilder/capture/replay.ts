import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { parseConfig } from '../../../libs/config/load.js';
import type { Config } from '../../../libs/config/schema.js';
import { readTextFile } from '../../../libs/config/text-file.js';
import { BUILDER_COUNTERS } from '../../../libs/counters/layouts.js';
import type { FrontEnd } from '../../../libs/front-ends/front-end.js';
import type { Log } from '../../../libs/log/log.js';
import { type Arena, createArena } from '../../../libs/ring/arena.js';
import { Side } from '../../../libs/ring/ring-memory.js';
import { RingReader } from '../../../libs/ring/ring-reader.js';
import { RingWriter } from '../../../libs/ring/ring-writer.js';
import { SharedRingMemory } from '../../../libs/ring/shared-memory.js';
import type { Batch } from '../core/batch.js';
import { BuilderParts } from '../core/builder-parts.js';
import { EventBuilder } from '../core/event-builder.js';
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

const Field = BUILDER_COUNTERS.app;

interface ReplayedLink {
  link: number;
  memory: SharedRingMemory;
  writer: RingWriter;
  reader: RingReader;
  file: number;
}

function readManifest(path: string): CaptureManifest {
  const text = readTextFile(path, 1);
  let manifest: CaptureManifest | null;
  try {
    manifest = JSON.parse(text) as CaptureManifest | null;
  } catch (cause) {
    throw new SrodError(`${path} is damaged: ${reasonOf(cause)}.`);
  }
  if (manifest?.version !== CAPTURE_VERSION) {
    throw new SrodError(`${path} has version ${manifest?.version}, and this srod reads version ${CAPTURE_VERSION}.`);
  }
  return manifest;
}

/** Feeds a capture through the builder's core, step by step as it was recorded. */
export class Replay {
  readonly directory: string;
  readonly manifest: CaptureManifest;
  readonly config: Config;
  readonly counters: Float64Array;
  /** Set if the capture ends in the middle of a step, as after a crash. */
  isCutShort = false;

  /** `path` is a capture's folder, or the run's folder that holds it. */
  constructor(path: string) {
    this.directory = existsSync(join(path, MANIFEST_NAME)) ? path : join(path, captureName(1));
    const manifestPath = join(this.directory, MANIFEST_NAME);
    if (!existsSync(manifestPath)) throw new SrodError(`${path} holds no capture. Set \`capture: true\` to make one.`);
    this.manifest = readManifest(manifestPath);
    this.config = parseConfig(this.manifest.config, '.', () => manifestPath);
    const { links, runNumber, eventsBefore, previousL1id } = this.manifest;
    const isWhole = Array.isArray(links) && links.length === this.enabledLinks.length && links.every(Boolean);
    if (!isWhole || !Number.isInteger(runNumber + eventsBefore)) throw new SrodError(`${manifestPath} is damaged.`);
    this.counters = new Float64Array(BUILDER_COUNTERS.valueCount(this.config.links.length));
    this.counters[Field.runNumber] = runNumber;
    this.counters[Field.events] = eventsBefore;
    this.counters[Field.hasTriggers] = Number(previousL1id !== undefined);
    this.counters[Field.lastL1id] = previousL1id ?? 0;
  }

  /** Each batch is valid until the next is asked for. */
  *batches(frontEnd: FrontEnd, log: Log): Generator<Batch> {
    const { config, counters } = this;
    const arena = createArena(this.manifest.links.length, config.ringBytes);
    const links = this.openLinks(arena);
    const steps = this.open(STEPS_NAME);
    const rings = new Map(links.map(({ link, reader }) => [link, reader]));
    const parts = new BuilderParts(config, frontEnd, rings, arena, log);
    const builder = new EventBuilder(parts, counters, this.manifest.eventLimit);
    const step = new Int32Array(stepWords(links.length));
    const [batch] = parts.batches;
    try {
      while (readSync(steps, step) === step.byteLength) {
        const isRemoved = (link: number): boolean => (step[StepField.RemovedLow + (link >> 5)] & (1 << link)) !== 0;
        builder.enter(step[StepField.Phase]);
        builder.setRemovedLinks(this.enabledLinks.filter(isRemoved));
        this.isCutShort = !links.every((link, index) =>
          feed(link, step, StepField.Links + StepField.WordsPerLink * index),
        );
        if (this.isCutShort) return;
        batch.clear();
        if (builder.step(batch, step[StepField.NowMs]) > 0) yield batch;
        for (const { link, reader } of links)
          reader.release(BUILDER_COUNTERS.row(counters, link)[BUILDER_COUNTERS.link.position]);
      }
    } finally {
      for (const file of [steps, ...links.map(({ file }) => file)]) closeSync(file);
    }
  }

  private get enabledLinks(): number[] {
    return this.config.links.flatMap(({ enabled }, link) => (enabled ? link : []));
  }

  private openLinks(arena: Arena): ReplayedLink[] {
    const { ringBytes } = this.config;
    return this.enabledLinks.map((link, slot) => {
      const { position, connection, standing } = this.manifest.links[slot];
      const memory = new SharedRingMemory(arena.buffer, slot, ringBytes);
      for (const side of [Side.Writer, Side.Reader]) memory.storeMark(side, { index: position, connection });
      BUILDER_COUNTERS.row(this.counters, link)[BUILDER_COUNTERS.link.standing] = standing;
      const reader = new RingReader(memory);
      reader.refresh();
      return { link, memory, reader, writer: new RingWriter(memory), file: this.open(linkFileName(link)) };
    });
  }

  private open(name: string): number {
    try {
      return openSync(join(this.directory, name), 'r');
    } catch (cause) {
      throw new SrodError(`Cannot read ${join(this.directory, name)}: ${reasonOf(cause)}.`, { cause });
    }
  }
}

/** Puts one step's bytes of a link into its ring. Returns false if the capture does not have them. */
function feed({ writer, memory, reader, file }: ReplayedLink, step: Int32Array, at: number): boolean {
  writer.refresh();
  if (step[at] < 0 || step[at] > writer.freeBytes) return false;
  for (let left = step[at]; left > 0;) {
    const got = readSync(file, writer.nextView(left));
    if (got === 0) return false;
    writer.publish(got);
    left -= got;
  }
  memory.storeMark(Side.Writer, { index: (reader.end + step[at]) | 0, connection: step[at + 1] });
  return true;
}
