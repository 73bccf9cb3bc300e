import { closeSync, existsSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { parseConfig } from '../../../libs/config/load.js';
import type { Config } from '../../../libs/schema/config.js';
import { readTextFile } from '../../../libs/config/text-file.js';
import { BUILDER_COUNTERS, LINK_MEMORY } from '../../../libs/runtime/counters/layouts.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { type Arena, createArena } from '../../../libs/ring/arena.js';
import { Side } from '../../../libs/ring/ring-memory.js';
import { RingReader } from '../../../libs/ring/ring-reader.js';
import { RingWriter } from '../../../libs/ring/ring-writer.js';
import { SharedRingMemory } from '../../../libs/ring/shared-memory.js';
import type { Batch } from '../assembly/batch.js';
import { BuilderParts } from '../core/builder-parts.js';
import { EventBuilder } from '../core/event-builder.js';
import { Phase } from '../matching/waiting.js';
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
  UNSTATED_STEP_WORDS,
} from './capture-format.js';

const Field = BUILDER_COUNTERS.app;
const TICK_MS = 10;

interface ReplayedLink {
  link: number;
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
  if (manifest?.version !== 1 && manifest?.version !== CAPTURE_VERSION) {
    throw new SrodError(
      `${path} has version ${manifest?.version}, and this srod reads versions 1 to ${CAPTURE_VERSION}.`,
    );
  }
  return manifest;
}

/** Feeds a capture through the builder's core, step by step as it was recorded. */
export class Replay {
  readonly manifest: CaptureManifest;
  readonly config: Config;
  readonly counters: Float64Array;
  /** Set if the capture ends in the middle of a step, as after a crash. */
  isCutShort = false;

  /** The event count at which the next builder took over. Any later events of this one never reached the outputs. */
  private lastEvent = Infinity;
  /** For a run that ended with a spill, which the capture does not tell. */
  eventLimit?: number;

  constructor(readonly directory: string) {
    const manifestPath = join(directory, MANIFEST_NAME);
    this.manifest = readManifest(manifestPath);
    this.config = parseConfig(this.manifest.config, '.', () => manifestPath);
    const { links, runNumber, eventsBefore, previousL1id, l1idBeforeLoss } = this.manifest;
    const isWhole = Array.isArray(links) && links.length === this.enabledLinks.length && links.every(Boolean);
    if (!isWhole || !Number.isInteger(runNumber + eventsBefore)) throw new SrodError(`${manifestPath} is damaged.`);
    this.counters = new Float64Array(BUILDER_COUNTERS.valueCount(this.config.links.length));
    this.counters[Field.runNumber] = runNumber;
    this.counters[Field.events] = eventsBefore;
    this.counters[Field.hasTriggers] = Number(previousL1id !== undefined);
    this.counters[Field.followsEvents] = Number((previousL1id ?? l1idBeforeLoss) !== undefined);
    this.counters[Field.lastL1id] = previousL1id ?? l1idBeforeLoss ?? 0;
  }

  /** `path` is one capture's folder, or a run's, which has a capture for each of its builders. */
  static allIn(path: string, isPartitions: boolean): Replay[] {
    const hasCapture = (folder: string): boolean => existsSync(join(folder, MANIFEST_NAME));
    if (hasCapture(path)) return [new Replay(path)];
    const parts: Replay[] = [];
    // A builder may have died before it had saved anything.
    for (let part = 1, folder; existsSync((folder = join(path, captureName(part)))); part++)
      if (hasCapture(folder)) parts.push(new Replay(folder));
    if (parts.length === 0) throw new SrodError(`${path} holds no capture. Set \`capture: true\` to make one.`);
    for (const [index, { manifest }] of parts.slice(1).entries()) {
      // A segment that rejoins its partition's run counts events from 0 again.
      if (manifest.eventsBefore > 0 || !isPartitions) parts[index].lastEvent = manifest.eventsBefore;
    }
    return parts;
  }

  /** Each batch is valid until the next is asked for. */
  *batches(kind: Kind, log: Log): Generator<Batch> {
    const { config, counters } = this;
    const arena = createArena(this.manifest.links.length, config.ringBytes);
    const links = this.openLinks(arena);
    const steps = this.open(STEPS_NAME);
    const rings = new Map(links.map(({ link, reader }) => [link, reader]));
    const parts = new BuilderParts(config, kind, rings, arena, log);
    const builder = new EventBuilder(parts, counters, { eventLimit: this.eventLimit ?? this.manifest.eventLimit });
    const step = new Int32Array(linkAt(links.length, this.manifest.version));
    const [batch] = parts.batches;
    batch.fullWords = Math.min(batch.fullWords, this.manifest.stepWords ?? UNSTATED_STEP_WORDS);
    let [nowMs, addedMs] = [0, 0];

    function* build(): Generator<Batch> {
      batch.clear();
      if (builder.step(batch, nowMs + addedMs) > 0) yield batch;
      for (const { link, reader } of links)
        reader.release(BUILDER_COUNTERS.row(counters, link)[BUILDER_COUNTERS.link.position]);
    }

    // An earlier release may not have waited where this one does, so the replay adds time until the wait ends.
    const mostWaitMs = 4 * config.linkTimeoutMs;
    function* waitWhile(isBehind: () => boolean): Generator<Batch> {
      for (let waitedMs = 0; waitedMs < mostWaitMs && isBehind(); waitedMs += TICK_MS) {
        addedMs += TICK_MS;
        yield* build();
        if (batch.events > 0) waitedMs = 0;
      }
    }

    try {
      while (counters[Field.events] < this.lastEvent && readSync(steps, step) === step.byteLength) {
        const sizeAt = (place: number): number => step[linkAt(place, this.manifest.version)];
        yield* waitWhile(() => links.some((link, place) => sizeAt(place) > roomOf(link)));
        this.isCutShort = !links.every((link, place) => this.follow(link, step, place));
        if (this.isCutShort) return;
        const listed = this.enabledLinks.filter((link) => step[StepField.Removed + (link >> 5)] & (1 << link));
        if (step[StepField.Phase] === NEW_BEGINNING) builder.beginAgain(listed);
        if (step[StepField.Phase] < 0) continue;
        builder.enter(step[StepField.Phase]);
        builder.setRemovedLinks(listed);
        nowMs = step[StepField.NowMs];
        yield* build();
      }
      const hasEnded = builder.phase !== Phase.Running || Number.isFinite(this.lastEvent);
      yield* waitWhile(
        () => hasEnded && counters[Field.events] < this.lastEvent && (builder.isWaiting || batch.events > 0),
      );
      this.isCutShort = Number.isFinite(this.lastEvent) && counters[Field.events] < this.lastEvent;
    } finally {
      for (const file of [steps, ...links.map(({ file }) => file)]) closeSync(file);
    }
  }

  /** Applies a step record to a link's ring. Returns false if the capture lacks the bytes. */
  private follow(link: ReplayedLink, step: Int32Array, place: number): boolean {
    const { version } = this.manifest;
    const [sizeBytes, connection] = step.subarray(linkAt(place, version));
    if (!feed(link, sizeBytes)) return false;
    if (step[StepField.Phase] >= 0) link.writer.setConnection(connection);
    else if (step[StepField.Phase] === NO_STEP && connection === 1) link.writer.listEnd();
    return true;
  }

  private get enabledLinks(): number[] {
    return this.config.links.flatMap(({ enabled }, link) => (enabled ? link : []));
  }

  private openLinks(arena: Arena): ReplayedLink[] {
    const { ringBytes } = this.config;
    return this.enabledLinks.map((link, slot) => {
      const { position, connection, ...remembered } = this.manifest.links[slot];
      const memory = new SharedRingMemory(arena.buffer, slot, ringBytes);
      for (const side of [Side.Writer, Side.Reader]) memory.storeCursor(side, { index: position, connection, ends: 0 });
      const row = BUILDER_COUNTERS.row(this.counters, link);
      for (const key of LINK_MEMORY) row[BUILDER_COUNTERS.link[key]] = remembered[key] ?? 0;
      const reader = new RingReader(memory);
      reader.refresh();
      return { link, reader, writer: new RingWriter(memory), file: this.open(linkFileName(link)) };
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

function roomOf({ writer }: ReplayedLink): number {
  writer.refresh();
  return writer.capacityBytes - writer.usedBytes;
}

/** Puts one record's bytes of a link into its ring. Returns false if the capture does not have them. */
function feed(link: ReplayedLink, sizeBytes: number): boolean {
  const { writer, file } = link;
  if (sizeBytes < 0 || sizeBytes > roomOf(link)) return false;
  for (let left = sizeBytes; left > 0;) {
    const got = readSync(file, writer.nextView(left));
    if (got === 0) return false;
    writer.publish(got);
    left -= got;
  }
  return true;
}
