import { BuilderParts } from '#dist/apps/eventbuilder/core/builder-parts.js';
import { EventBuilder } from '#dist/apps/eventbuilder/core/event-builder.js';
import { parseConfig } from '#dist/libs/config/load.js';
import { BUILDER_COUNTERS } from '#dist/libs/runtime/counters/layouts.js';
import { describedKind } from '#dist/libs/front-ends/described/index.js';
import { mdt } from '#dist/libs/front-ends/mdt/index.js';
import { sectorLogic } from '#dist/libs/front-ends/sector-logic/index.js';
import { starSwitch } from '#dist/libs/front-ends/star-switch/index.js';
import { Log } from '#dist/libs/runtime/log/log.js';
import { createArena } from '#dist/libs/ring/arena.js';
import { RingReader } from '#dist/libs/ring/ring-reader.js';
import { RingWriter } from '#dist/libs/ring/ring-writer.js';
import { SharedRingMemory } from '#dist/libs/ring/shared-memory.js';
import { linkConfigs, parseRobs } from './spec.js';

export const RUN = 77;
const MARKS = [0, 128];
const BUILT_IN = [sectorLogic, starSwitch, mdt];
const rigsBySettings = new Map();

/** Board n has the id n + 1, if its frames have one. `kinds` makes them described boards. */
function linksOf(frontEnd, boards, kinds) {
  const links = linkConfigs(Array.from({ length: (kinds?.length ?? boards) + 1 }, (_, link) => 1000 + link));
  if (frontEnd === sectorLogic && !kinds) return links;
  return links.map(({ slid, ...link }) => {
    if (!slid || kinds) return { ...link, kind: kinds?.[slid - 1] ?? link.kind };
    return { ...link, kind: 'board', id: frontEnd.hasBoardIds === false ? undefined : slid };
  });
}

/** The builder's core on real rings, with the clock and the sink in the test's hands. */
export class CoreRig {
  /** Setting up takes longer than a short run, so searches keep a rig for each crate. */
  static reused(settings, firstIndex = 0) {
    const key = JSON.stringify(settings);
    if (!rigsBySettings.has(key)) rigsBySettings.set(key, new CoreRig(settings));
    return rigsBySettings.get(key).beginRun(firstIndex);
  }

  /** `frontEnd` is the name of a built-in one. */
  constructor({ boards = 12, kinds, hasTtc = true, firstIndex = 0, parse = parseRobs, ...settings } = {}) {
    const frontEnd = BUILT_IN.find(({ name }) => name === (settings.frontEnd ?? sectorLogic.name));
    const links = linksOf(frontEnd, boards, kinds).slice(hasTtc ? 0 : 1);
    const config = (this.config = parseConfig({ segment: 'A1', ringBytes: 65536, links, ...settings }));
    Object.assign(this, { parse });
    const arena = createArena(config.links.length, config.ringBytes);
    this.memories = config.links.map((_, link) => new SharedRingMemory(arena.buffer, link, config.ringBytes));
    const log = new Log('test', (message) => this.messages.push(message));
    log.close();
    const kind = config.boardTypes ? describedKind(config) : frontEnd;
    this.parts = new BuilderParts(config, kind, (this.rings = new Map()), arena, log);
    this.batch = this.parts.batches[0];
    this.beginRun(firstIndex);
  }

  /** With empty rings, whose positions begin at `firstIndex`. */
  beginRun(firstIndex) {
    const { memories, config } = this;
    Object.assign(this, { fragments: [], messages: [], losses: [], nowMs: 0 });
    this.parts.log.endFloods();
    for (const memory of memories)
      for (const side of MARKS) memory.storeCursor(side, { index: firstIndex, connection: 1, ends: 0 });
    this.writers = memories.map((memory) => new RingWriter(memory));
    this.readers = memories.map((memory) => new RingReader(memory));
    for (const [link, reader] of this.readers.entries()) {
      reader.keepInOnePiece(this.parts.formats[link].maxBytes);
      reader.refresh();
      if (config.links[link].enabled) this.rings.set(link, reader);
    }
    this.counters = new Float64Array(BUILDER_COUNTERS.valueCount(memories.length));
    this.counters[BUILDER_COUNTERS.app.runNumber] = RUN;
    this.rows = memories.map((_, link) => BUILDER_COUNTERS.row(this.counters, link));
    this.builder = new EventBuilder(this.parts, this.counters, {
      onLoss: (loss) => this.losses.push(loss),
    });
    return this;
  }

  /** One step, with a sink that takes everything. Returns the number of events built. */
  step() {
    const { batch } = this;
    batch.clear();
    const events = this.builder.step(batch, this.nowMs);
    if (events > 0)
      for (const fragment of this.parse(batch.words.subarray(0, batch.length))) this.fragments.push(fragment);
    for (const [link, reader] of this.rings) reader.release(this.rows[link][BUILDER_COUNTERS.link.position]);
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

  /** The triggers pause, which ends any wait for more frames. */
  pause() {
    return this.wait(700, 50);
  }

  wait(ms, tickMs = 10) {
    for (const endMs = this.nowMs + ms; this.nowMs < endMs; this.nowMs += tickMs) this.step();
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
