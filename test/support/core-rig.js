import { BuilderParts } from '#dist/apps/eventbuilder/core/builder-parts.js';
import { EventBuilder } from '#dist/apps/eventbuilder/core/event-builder.js';
import { parseConfig } from '#dist/libs/config/load.js';
import { BUILDER_COUNTERS } from '#dist/libs/counters/layouts.js';
import { mdt } from '#dist/libs/front-ends/mdt/index.js';
import { sectorLogic } from '#dist/libs/front-ends/sector-logic/index.js';
import { starSwitch } from '#dist/libs/front-ends/star-switch/index.js';
import { Log } from '#dist/libs/log/log.js';
import { createArena } from '#dist/libs/ring/arena.js';
import { RingReader } from '#dist/libs/ring/ring-reader.js';
import { RingWriter } from '#dist/libs/ring/ring-writer.js';
import { SharedRingMemory } from '#dist/libs/ring/shared-memory.js';
import { linkConfigs, parseRobs } from './spec.js';

export const RUN = 77;
const MARKS = [0, 128];
const BUILT_IN = [sectorLogic, starSwitch, mdt];

/** Board n has the id n + 1, if its frames have one. */
function linksOf(frontEnd, boards) {
  const links = linkConfigs(Array.from({ length: boards + 1 }, (_, link) => 1000 + link));
  if (frontEnd === sectorLogic) return links;
  return links.map(({ slid, ...link }) =>
    slid ? { ...link, kind: 'board', id: frontEnd.hasBoardIds === false ? undefined : slid } : link,
  );
}

/** The builder's core on real rings, with the clock and the sink in the test's hands. */
export class CoreRig {
  fragments = [];
  messages = [];
  nowMs = 0;

  /** `frontEnd` is the name of a built-in one. */
  constructor({ boards = 12, firstIndex = 0, parse = parseRobs, ...settings } = {}) {
    const frontEnd = BUILT_IN.find(({ name }) => name === (settings.frontEnd ?? sectorLogic.name));
    const links = linksOf(frontEnd, boards);
    this.config = parseConfig({ segment: 'A1', ringBytes: 65536, links, ...settings });
    this.parse = parse;
    const arena = createArena(this.config.links.length, this.config.ringBytes);
    const memories = this.config.links.map(
      (_, link) => new SharedRingMemory(arena.buffer, link, this.config.ringBytes),
    );
    for (const memory of memories)
      for (const side of MARKS) memory.storeMark(side, { index: firstIndex, connection: 1 });
    this.writers = memories.map((memory) => new RingWriter(memory));
    this.readers = memories.map((memory) => new RingReader(memory));
    for (const reader of this.readers) reader.refresh();
    this.counters = new Float64Array(BUILDER_COUNTERS.valueCount(memories.length));
    this.counters[BUILDER_COUNTERS.app.runNumber] = RUN;
    const log = new Log('test', (message) => this.messages.push(message));
    log.close();
    const rings = new Map([...this.readers.entries()].filter(([link]) => this.config.links[link].enabled));
    const parts = new BuilderParts(this.config, frontEnd, rings, arena, log);
    this.batch = parts.batches[0];
    this.builder = new EventBuilder(parts, this.counters);
  }

  /** One step, with a sink that takes everything. Returns the number of events built. */
  step() {
    const { batch } = this;
    batch.clear();
    const events = this.builder.step(batch, this.nowMs);
    if (events > 0)
      for (const fragment of this.parse(batch.words.subarray(0, batch.length))) this.fragments.push(fragment);
    for (const [link, reader] of this.readers.entries())
      if (this.config.links[link].enabled) reader.release(this.linkCounters(link).position);
    return events;
  }

  /** Feeds each link's frames as fast as its ring takes them. No time passes. */
  feed(frames) {
    const left = frames.map((link) => Buffer.concat(link));
    for (let isMoving = true; isMoving;) {
      const before = this.unbuilt(left);
      for (const [link, bytes] of left.entries()) left[link] = bytes.subarray(this.writers[link].write(bytes));
      isMoving = this.step() > 0 || this.unbuilt(left) !== before;
    }
    return this;
  }

  wait(ms) {
    for (const endMs = this.nowMs + ms; this.nowMs < endMs; this.nowMs += 10) this.step();
    this.step();
    return this;
  }

  linkCounters(link) {
    return BUILDER_COUNTERS.readLink(this.counters, link);
  }

  unbuilt(left) {
    return [...left.map(({ length }) => length), ...this.readers.map(({ start }) => start)].join();
  }
}
