/** One run of the real rings, builder core and busy judge, in which all else follows from a seed. */
import { BusyJudge } from '#dist/apps/readout-master/busy-judge.js';
import { CoreRig, RUN } from '../support/core-rig.js';
import { BCID, CORRUPT, extendedL1id, L1ID, makeTriggers, MISSING, seeded, ttcFrame } from '../support/spec.js';
import { TTC_FAULTS } from './faults.js';
import { SimulatedLink } from './simulated-link.js';

const TIMEOUT_MS = 200;
const LONGEST_RUN_MS = 200_000;
/** Faults on one link are this many events apart, so that each has one right outcome. */
const FAULT_SPACING = 8;
const DRAINING = 1;

class Simulation {
  /** For each event that was triggered: what the builder must make of it. */
  expected = [];
  history = [];
  busyCauses = [];
  xoffUntilMs = 0;
  nowMs = 0;

  constructor(seed, kit) {
    const random = (this.random = seeded(seed));
    this.kit = kit;
    this.isPulsed = random.chance(0.25);
    this.faultShare = random.pick([0, 0.002, 0.02, 0.05]);
    this.burst = random.pick([1, 3, 30, 300]);
    const boards = random.pick([1, 2, 3, 3, 12]);
    const count = this.burst === 300 && boards < 12 && random.chance(0.3) ? 9000 : 20 + random.below(600);
    // With test pulses, triggers just before and after an ECR have the same keys unless the ECRs are far enough apart.
    const leastEpoch = this.isPulsed ? (kit.leastPulseEpoch ?? 60) : 1;
    const ecrAt = [];
    for (
      let at = leastEpoch + random.below(count);
      at < count;
      at += leastEpoch + random.below(random.pick([3, 50, 2000]))
    )
      ecrAt.push(at);
    const firstL1id = random.pick([0, 0xfff - 30, 0xffffff - 30]);
    this.triggers = makeTriggers(count, {
      seed,
      boards,
      ecrAt,
      firstL1id,
      bcid: this.isPulsed ? random.below(3564) : undefined,
    });
    const busy = { line: { host: '127.0.0.1' } };
    const firstIndex = random.pick([0, 2 ** 31 - 999, -999]);
    this.rig = new CoreRig({ boards, firstIndex, busy, linkTimeoutMs: TIMEOUT_MS, ...kit.settings(boards) });
    this.links = this.rig.writers.map((writer) => new SimulatedLink(writer, random));
    this.judge = new BusyJudge((causes) => (this.busyCauses = causes));
    this.judge.hold('notRunning', false);
  }

  run() {
    const { rig, links, triggers, random } = this;
    while (
      rig.fragments.length < triggers.length ||
      this.busyCauses.length > 0 ||
      links.some(({ pieces }) => pieces.length > 0)
    ) {
      if (++this.nowMs > LONGEST_RUN_MS)
        throw new Error(`stuck at event ${rig.fragments.length}, with busy ${this.busyCauses}`);
      const due = this.busyCauses.length > 0 ? 0 : random.below(this.burst + 1);
      for (let left = due; left > 0 && this.expected.length < triggers.length; left--) this.trigger();
      for (const link of links) link.deliver(this.nowMs);
      if (random.chance(0.002)) this.xoffUntilMs = this.nowMs + random.below(3 * TIMEOUT_MS);
      if (this.expected.length === triggers.length && links.every(({ pieces }) => pieces.length === 0))
        rig.builder.enter(DRAINING);
      // Under XOFF the builder has nowhere to build, and its clock stands still.
      if (this.nowMs >= this.xoffUntilMs) {
        rig.nowMs++;
        rig.step();
      } else {
        for (const link of links) if (link.uncertainUntilMs >= this.nowMs) link.uncertainUntilMs++;
      }
      for (const [index, link] of links.entries()) this.judge.setLevel(String(index), link.level);
      this.judge.setHindrances(rig.builder.isTtcSilent ? ['ttcSilent'] : []);
    }
    rig.wait(2 * TIMEOUT_MS);
    this.check();
  }

  trigger() {
    const event = this.expected.length;
    const outcome = { absent: 0, uncertain: 0, misnumbered: 0, flags: 0, boardIds: [], isTtcLost: false };
    this.expected.push(outcome);
    this.sendTtcFrame(event, outcome);
    for (let board = 0; board < this.links.length - 1; board++) this.sendBoardFrame(event, board, outcome);
  }

  /** A lost TTC frame takes the boards' word, so they are in order around it, and there is a trigger before it. */
  sendTtcFrame(event, outcome) {
    const { random, links, nowMs } = this;
    const frame = ttcFrame(this.triggers[event]);
    const isCalm = links.every(
      (link) => event - link.lastFaultEvent > FAULT_SPACING && nowMs > link.uncertainUntilMs && !link.offset,
    );
    if (event === 0 || !isCalm || !random.chance(this.faultShare / 2)) return links[0].send(frame, nowMs);
    const name = random.pick([...Object.keys(TTC_FAULTS), 'stall']);
    const { bytes = frame, isAbsent = false } = TTC_FAULTS[name]?.({ frame, random }) ?? {};
    if (name === 'stall') links[0].stalledUntilMs = nowMs + random.below(TIMEOUT_MS / 2);
    for (const link of links) link.lastFaultEvent = event;
    this.history.push(`event ${event}: ttc ${name}`);
    outcome.isTtcLost = isAbsent;
    if (isAbsent) outcome.flags |= CORRUPT;
    links[0].send(bytes, nowMs);
  }

  sendBoardFrame(event, board, outcome) {
    const { random, kit, nowMs } = this;
    const link = this.links[board + 1];
    const trigger = this.triggers[event];
    const frameWith = ({ boardId, ...ids }) => kit.frame({ ...trigger, ...ids }, board, boardId);
    const isCalm = event - link.lastFaultEvent > FAULT_SPACING && nowMs > link.uncertainUntilMs;
    let result = { bytes: frameWith({}) };
    if (link.offset?.ecr !== trigger.ecr && isCalm) link.offset = undefined;
    if (isCalm && !link.offset && random.chance(this.faultShare)) {
      link.lastFaultEvent = event;
      const name = random.chance(0.8) ? random.pick(Object.keys(kit.faults)) : this.beginOutage(link, event);
      // Soon after an ECR, a test pulse with a wrong L1ID may fit a nearby trigger from before the ECR.
      if (name === 'l1id' && this.isPulsed && (trigger.ecr > 0 || kit.isEveryL1idNearby))
        outcome.uncertain |= 1 << board;
      this.history.push(`event ${event}: board ${board} ${name}`);
      result = kit.faults[name]?.({ frame: result.bytes, frameWith, trigger, random, farL1id: kit.farL1id }) ?? result;
    }
    if (link.offset?.ecr === trigger.ecr) {
      link.lastFaultEvent = event;
      const ids = { l1id: trigger.l1id + link.offset.l1id, bcid: (trigger.bcid + link.offset.bcid) % 3564 };
      result = { bytes: frameWith(ids), flags: link.offset.l1id ? L1ID : BCID };
    }
    if (nowMs < link.deadUntilMs || event < link.gapEndEvent) {
      link.lastFaultEvent = event;
      link.outSinceMs ??= nowMs;
      result = { bytes: Buffer.alloc(0), isAbsent: true, flags: MISSING };
    } else if (link.outSinceMs !== undefined) {
      // If it was out for long enough to be dropped, its first frames may come after their events are built.
      if (nowMs - link.outSinceMs > TIMEOUT_MS / 2) link.uncertainUntilMs = nowMs + 3 * TIMEOUT_MS;
      link.outSinceMs = undefined;
    }
    link.send(result.bytes, nowMs);
    if (link.heldBack?.event === event) link.send(link.heldBack.frame, nowMs);
    if (result.later) link.heldBack = { event: event + result.later.by, frame: result.later.frame };
    outcome.flags |= result.flags ?? 0;
    outcome.boardIds[board] = result.boardId;
    if (result.flags & (BCID | L1ID)) outcome.misnumbered |= 1 << board;
    if (result.isAbsent) outcome.absent |= 1 << board;
    if (nowMs < link.uncertainUntilMs) outcome.uncertain |= 1 << board;
  }

  /** The faults that last for more than one frame. */
  beginOutage(link, event) {
    const { random, nowMs, isPulsed } = this;
    // Among test pulses, an L1ID offset or a long outage makes frames fit other triggers exactly.
    const name = random.pick([
      'stall',
      'gap',
      'bcidOffset',
      ...(isPulsed ? [] : ['l1idOffset', 'longStall', 'silence', 'close']),
    ]);
    const untilMs = nowMs + TIMEOUT_MS + random.below(2 * TIMEOUT_MS);
    const { ecr } = this.triggers[event];
    if (name === 'stall') link.stalledUntilMs = Math.max(link.stalledUntilMs, nowMs + random.below(TIMEOUT_MS / 2));
    if (name === 'gap')
      link.gapEndEvent =
        event +
        2 +
        random.below(isPulsed ? (this.kit.longestPulseGap ?? 16) - 1 : random.pick([15, this.kit.longestGap]));
    if (name === 'bcidOffset') link.offset = { ecr, l1id: 0, bcid: 1 };
    if (name === 'l1idOffset') link.offset = { ecr, l1id: random.pick([1, -1, 5]), bcid: 0 };
    if (name === 'longStall') link.stalledUntilMs = untilMs;
    if (name === 'silence' || name === 'close') link.deadUntilMs = untilMs;
    if (name === 'close') link.isClosed = true;
    if (['longStall', 'silence', 'close'].includes(name)) link.uncertainUntilMs = untilMs + 3 * TIMEOUT_MS;
    return name;
  }

  check() {
    const { fragments } = this.rig;
    for (const [event, trigger] of this.triggers.entries()) {
      const problem = fragments[event]
        ? this.problemOf(fragments[event], trigger, this.expected[event])
        : 'no fragment';
      if (!problem) continue;
      const near = this.history.filter((line) => Math.abs(parseInt(line.slice(6)) - event) < 40);
      throw new Error(
        `event ${event} (ECR ${trigger.ecr}, L1ID ${trigger.l1id}): ${problem}. Faults near it: ${near.join('; ')}`,
      );
    }
    if (fragments.length > this.triggers.length)
      throw new Error(`${fragments.length} fragments for ${this.triggers.length} triggers`);
  }

  problemOf(fragment, trigger, { absent, uncertain, misnumbered, flags, boardIds, isTtcLost }) {
    const { kit } = this;
    const header = [
      RUN,
      extendedL1id(trigger),
      trigger.bcid,
      isTtcLost ? 0 : trigger.type,
      isTtcLost ? 0 : trigger.orbit,
    ];
    const seen = [fragment.run, fragment.l1id, fragment.bcid, fragment.type, kit.orbit(fragment)];
    if (seen.join() !== header.join()) return `run, ids, type and orbit are ${seen}, not ${header}`;
    const seenAbsent = kit.absentMask(fragment);
    if ((seenAbsent | uncertain) !== (absent | uncertain) || absent & ~seenAbsent)
      return `boards ${seenAbsent} are absent, not ${absent}`;
    const allowed = flags | (seenAbsent & uncertain ? MISSING | CORRUPT : 0);
    const [seenFlags] = fragment.status;
    if (seenFlags & ~allowed || (seenFlags === 0) !== (allowed === 0))
      return `flags are ${seenFlags}, not of ${allowed}`;
    const present = [...trigger.data.keys()].filter((board) => !(seenAbsent & (1 << board)));
    return fragment.payload.join() === kit.payload(trigger, present, boardIds, misnumbered, fragment).join()
      ? undefined
      : 'the payload is wrong';
  }
}

export function simulate(seed, kit) {
  const simulation = new Simulation(seed, kit);
  try {
    simulation.run();
  } catch (cause) {
    const replay = `npm run simulate -- --front-end ${kit.name} --first ${seed} --seeds 1`;
    throw new Error(
      `Seed ${seed}${simulation.isPulsed ? ' (test pulses)' : ''}: ${cause.message}\nReplay it with: ${replay}`,
      { cause },
    );
  }
  return { events: simulation.triggers.length, faults: simulation.history.length };
}
