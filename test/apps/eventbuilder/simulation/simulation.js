/** One run of the real rings, builder core, busy judge and drain, in which all else follows from a seed. */
import { Drain } from '#dist/apps/eventbuilder/drain.js';
import { BusyJudge } from '#dist/apps/readout-master/busy/busy-judge.js';
import { CoreRig } from '../../../support/core-rig.js';
import { seeded } from '../../../support/spec.js';
import { FaultyBoard, TIMEOUT_MS, TTC } from './faulty-board.js';
import { judge } from './judge.js';
import { Scenario } from './scenario.js';
import { SimulatedLink } from './simulated-link.js';

const LONGEST_RUN_MS = 4_000_000;
const IDLE_TICK_MS = 10;
const DRAIN_LIMITS = { triggersStopped: true, stallMs: 5000, deadlineMs: 60_000 };

class Simulation {
  busyCauses = [];
  levels = [];
  ttcState = undefined;
  xoffUntilMs = 0;
  nextTriggerMs = 0;
  nowMs = 0;
  isIdle = false;
  /** For the drain: the sink takes everything at once, unless it is in XOFF. */
  queue = { isEmpty: true, lastProgressMs: 0, sinksSlowerThan: () => [] };

  constructor(seed, kit, makeScenario) {
    const random = (this.random = seeded(seed));
    const { boardCount, hasTtc } = (this.scenario = makeScenario(random));
    const firstIndex = random.pick([0, 2 ** 31 - 999, -999]);
    const settings = { busy: { line: { host: '127.0.0.1' } }, linkTimeoutMs: TIMEOUT_MS, ...kit.settings(boardCount) };
    this.rig = this.clock = CoreRig.reused({ boards: boardCount, hasTtc, ...settings }, firstIndex);
    this.builder = this.rig.builder;
    this.links = this.rig.writers.map((writer) => new SimulatedLink(writer, random));
    this.boards = this.links.map((link, index) => new FaultyBoard(hasTtc ? index + TTC : index, link, kit));
    this.busy = new BusyJudge((causes) => (this.busyCauses = causes));
    this.busy.hold('notRunning', false);
  }

  run() {
    const { scenario } = this;
    while (!scenario.isOver) {
      this.tick();
      if (this.busyCauses.length === 0 && this.nowMs >= this.nextTriggerMs) this.trigger();
    }
    // The STOP comes with the last trigger, whatever is still on its way.
    for (const drain = new Drain(this, DRAIN_LIMITS, this.nowMs); !drain.poll(this.nowMs);) this.tick();
    this.builder.finish(true);
    judge(scenario, this.rig.fragments);
    this.checkAccount();
  }

  /** Every byte has one fate, and every flag is put down to a link. */
  checkAccount() {
    const { rig, links } = this;
    for (const [index, { writtenBytes }] of links.entries()) {
      const { builtBytes, paddingBytes, discardedBytes, leftoverBytes } = rig.linkCounters(index);
      const fates = [builtBytes, paddingBytes, discardedBytes, leftoverBytes];
      if (Math.min(...fates) < 0 || fates.reduce((sum, bytes) => sum + bytes) !== writtenBytes)
        throw new Error(`link ${index} sent ${writtenBytes} bytes, and the account has ${fates.join(' + ')}`);
    }
    const { ranges } = this.builder.counts.ranges;
    const isCovered = (event) => ranges.some(({ firstEvent, lastEvent }) => firstEvent <= event && event <= lastEvent);
    const unexplained = rig.fragments.findIndex(({ status }, at) => status[0] !== 0 && !isCovered(at + 1));
    if (unexplained >= 0) throw new Error(`event ${unexplained} has a flag that no link's range explains`);
  }

  trigger() {
    const { scenario, random, nowMs } = this;
    for (let left = scenario.isSlow ? 1 : random.below(scenario.burst + 1); left > 0 && !scenario.isOver; left--)
      scenario.trigger(this.boards, nowMs);
    if (scenario.isSlow) this.nextTriggerMs = nowMs + 2 * TIMEOUT_MS + random.below(3 * TIMEOUT_MS);
  }

  tick() {
    const { rig, links, random, queue } = this;
    const isFlowing = !this.scenario.isOver && this.busyCauses.length === 0 && this.nowMs >= this.nextTriggerMs;
    const isMoving = isFlowing || links.some(({ pieces }) => pieces[0]?.dueMs < this.nowMs + IDLE_TICK_MS);
    const tickMs = isMoving ? 1 : IDLE_TICK_MS;
    if ((this.nowMs += tickMs) > LONGEST_RUN_MS)
      throw new Error(`stuck at event ${rig.fragments.length}, with busy ${this.busyCauses}`);
    for (const link of links) link.deliver(this.nowMs);
    if (!this.scenario.isSlow && random.chance(0.002)) this.xoffUntilMs = this.nowMs + random.below(3 * TIMEOUT_MS);
    // Under XOFF the builder has nowhere to build, and its clock stands still.
    queue.isEmpty = this.nowMs >= this.xoffUntilMs;
    if (queue.isEmpty) {
      rig.nowMs += tickMs;
      this.isIdle = rig.step() === 0;
      if (!this.isIdle) queue.lastProgressMs = this.nowMs;
    } else {
      for (const board of this.boards) if (board.uncertainUntilMs >= this.nowMs) board.uncertainUntilMs += tickMs;
    }
    for (let index = 0; index < links.length; index++) {
      const { level } = links[index];
      if (level !== this.levels[index]) this.busy.setLevel(String(index), (this.levels[index] = level));
    }
    if (this.scenario.hasTtc) this.watchTtc();
  }

  /** A TTC link that holds busy and has nothing on its way is reconnected by the shifter. */
  watchTtc() {
    const [link] = this.links;
    const { isTtcSilent } = this.builder;
    const state = 2 * Number(isTtcSilent) + Number(link.isOpen);
    if (state !== this.ttcState) {
      this.ttcState = state;
      this.busy.setStallCauses(isTtcSilent ? ['ttcSilent'] : []);
      this.busy.hold('ttcClosed', !link.isOpen);
    }
    if (isTtcSilent && this.queue.isEmpty && link.pieces.length === 0) link.reconnect(this.nowMs + 50, this.nowMs + 60);
  }
}

/** Runs the scenario that `makeScenario` gives, and returns it. */
export function play(seed, kit, makeScenario) {
  const simulation = new Simulation(seed, kit, makeScenario);
  const { scenario } = simulation;
  try {
    simulation.run();
  } catch (cause) {
    throw new Error(`(${scenario.title}): ${cause.message}`, { cause });
  }
  return scenario;
}

export function simulate(seed, kit) {
  try {
    return play(seed, kit, (random) => new Scenario(kit, random));
  } catch (cause) {
    const replay = `npm run simulate -- --front-end ${kit.name} --first ${seed} --seeds 1`;
    throw new Error(`Seed ${seed} ${cause.message}\nReplay it with: ${replay}`, { cause });
  }
}
