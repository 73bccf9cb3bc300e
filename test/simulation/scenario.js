/** What happens in one simulated run: its crate, its triggers and its faults, and how strictly each event is judged. */
import { OUTAGE_NAMES, TTC } from './faulty-board.js';
import { brokenPromise, brokenTable } from './judge.js';
import { drawResets, FILLS, makeRun } from './patterns.js';

/** Faults that are this many events apart have one explanation each. */
const SPACING = 8;
/** Among events as close as this, two with the same ids can be taken for each other. */
const TWIN_REACH = 30;
/** A run of faults ends after this many, and then the crate is left alone for a while. */
const MOST_IN_A_ROW = 3;
const HARMLESS = ['padding', 'stall', 'orbit', 'type'];

export class Scenario {
  /** By event: what each link did. */
  sent = [];
  /** Each has a board, a name, and its first and last event. */
  faults = [];
  tally = { events: 0, faults: 0, byTable: 0, untellable: 0 };

  constructor(kit, random) {
    Object.assign(this, { kit, random });
    this.hasTtc = random.chance(kit.ttcShare);
    this.boardCount = random.pick([1, 2, 3, 3, 3, 12]);
    this.fill = kit.hasBcid ? random.pick(kit.fills ?? ['random', ...Object.keys(FILLS)]) : 'pulses';
    this.isSlow = random.chance(0.15);
    this.isCrowded = random.chance(0.4);
    this.faultShare = this.isSlow ? 0.04 : random.pick([0, 0.002, 0.02, 0.02]);
    this.burst = random.pick([1, 3, 30, 300]);
    const isLong = !this.isSlow && this.burst === 300 && this.boardCount < 12 && random.chance(0.1);
    const count = isLong ? 9000 : 20 + random.below(this.isSlow ? 30 : 400);
    const hasEcr = this.hasTtc || kit.hasEcr;
    // Without the count of ECRs, or with few links, ids that come round within a few triggers leave nothing to go by.
    const hasShortEpochs = this.hasTtc && kit.l1idMask >= 0xfff && (this.fill === 'random' || this.boardCount > 1);
    const leastEpoch = !hasEcr ? Infinity : hasShortEpochs && random.chance(0.7) ? 1 : 60;
    const isSlow = this.isSlow && this.hasTtc;
    const resets = drawResets(
      { count, leastEpoch, isSlow, mayRestart: kit.hasEcr === this.hasTtc && kit.mayRestart !== false },
      random,
    );
    const firstL1id = this.hasTtc ? random.pick([0, 0xfff - 30, 0xffffff - 30]) : random.pick(kit.firstNumbers);
    this.triggers = makeRun({ count, boards: this.boardCount, fill: this.fill, firstL1id, resets, hasEcr }, random);
    for (const trigger of this.triggers) trigger.hasTtc = this.hasTtc;
    this.tally.events = count;
  }

  get title() {
    const { hasTtc, boardCount, fill, isSlow, burst } = this;
    return `${hasTtc ? 'TTC and ' : ''}${boardCount} boards, ${fill}, ${isSlow ? 'slow' : `bursts of ${burst}`}`;
  }

  get isOver() {
    return this.sent.length === this.triggers.length;
  }

  trigger(boards, nowMs) {
    const { random, kit } = this;
    const event = this.sent.length;
    const chosen = this.chooseFaults(boards, event, nowMs);
    const longest = this.fill === 'random' || !kit.hasBcid ? kit.longestGap : (kit.longestPulseGap ?? 400);
    let length = 1 + random.below(Math.min(random.pick([3, 15, 15, longest]), longest));
    // With few BCIDs, links that are out together across an ECR can outvote the others by chance.
    const isShared = chosen.size > 1 || boards.some((board) => board.isInOutage(event, nowMs));
    const isUntold = this.fill === 'pulses' && [...chosen.keys()].some(({ index }) => index !== TTC);
    if (chosen.size > 0 && (isUntold || (isShared && this.fill !== 'random'))) {
      const untilReset = this.triggers.slice(event + 1, event + length + SPACING).findIndex(({ reset }) => reset);
      if (untilReset >= 0) length = Math.max(1, untilReset - SPACING);
    }
    const l1idOffset = this.fill === 'pulses' ? kit.farL1id : random.pick([1, -1, 5]);
    if (this.isSlow && this.fill !== 'random' && this.hasTtc) length = Math.min(length, 2);
    const isResetNear =
      this.fill !== 'random' && this.triggers.slice(event, event + SPACING).some(({ reset }) => reset);
    if (isResetNear) for (const board of boards) board.deadUntilMs = Math.min(board.deadUntilMs, nowMs);
    const moment = { event, trigger: this.triggers[event], nowMs, random, length, l1idOffset, isSlow: this.isSlow };
    const results = boards.map((board) => {
      const name = chosen.get(board);
      const result = board.send(name, moment);
      if (name) this.faults.push({ board: board.index, name, first: event, last: event + (result.later?.by ?? 0) });
      if (result.flags || result.isUncertain) {
        const fault = this.faults.findLast((one) => one.board === board.index);
        fault.last = Math.max(fault.last, event);
      }
      return result;
    });
    // With few BCIDs, the first frames of a link that comes back may as well be those of other triggers.
    const isReturning = this.fill !== 'random' && results.some(({ isUncertain }) => isUncertain);
    // Of two links that disagree, either may be the wrong one.
    const mayDoubt = isReturning || (results.length === 2 && results.some(({ flags }) => flags));
    this.sent.push(
      this.hasTtc ? { ttc: results[0], boards: results.slice(1), mayDoubt } : { boards: results, mayDoubt },
    );
  }

  /** At least one link has each trigger right, since otherwise nothing may tell of it. */
  chooseFaults(boards, event, nowMs) {
    const { random, faults } = this;
    const chosen = new Map();
    const recent = faults.filter(({ last }) => event - last <= SPACING);
    const mayCrowd = this.isCrowded && recent.length < Math.min(MOST_IN_A_ROW, boards.length);
    const isRunOn = mayCrowd && recent.some(({ first }) => event - first <= 2);
    const share = isRunOn ? 0.4 : Math.max(this.faultShare * Math.sqrt(boards.length), event === 0 ? 0.1 : 0);
    if (this.faultShare === 0 || !random.chance(share)) return chosen;

    const isAtRestart = this.triggers
      .slice(Math.max(0, event - SPACING), event + SPACING)
      .some(({ reset }) => reset === 'restart');
    if (isAtRestart && boards.length < 3) return chosen;
    const board = random.pick(boards);
    const isAlone = !recent.some((fault) => fault.board === board.index) && 4 * recent.length < boards.length;
    const free = boards.filter((one) => !one.isInOutage(event, nowMs));
    if (!free.includes(board) || !(isAlone || mayCrowd)) return chosen;
    const name = random.pick(random.chance(0.75) ? Object.keys(board.faults) : this.outagesOf(board));
    // At a low rate, a trigger that only the boards have looks like a repeat if its twin came just before.
    if (board.index === TTC && this.isSlow && this.hasTwins(event, Math.min(event + 2, this.triggers.length - 1)))
      return chosen;
    const others = free.filter((one) => one !== board);
    // With a link out, a trigger that only one other has cannot be told from its twin.
    if (free.length < boards.length && others.length < 2 && this.hasTwins(event, event + 1)) return chosen;
    if (others.length === 0 && (boards.length > 1 || !this.kit.isToldAlone(name, this.triggers, event))) return chosen;
    // One link against one other, with no BCID to go by: the TTC link may as well have lost its first frames.
    if (name === 'l1idOffset' && event === 0 && boards.length === 2 && this.fill === 'pulses') return chosen;
    // Of two boards, each with a fault, either may be the one whose counter is off.
    if (name === 'l1idOffset' && !this.hasTtc && free.length === 2 && recent.length > boards.length - 2) return chosen;
    if ((boards.length === 1 || (this.isSlow && boards.length <= 3)) && this.passesForEcr({ name, first: event }))
      return chosen;
    chosen.set(board, name);
    // Links share switches, and so their stalls and outages.
    const sharers = /stall/i.test(name)
      ? others
      : this.isCrowded && recent.length === 0
        ? others.slice(Math.ceil(boards.length / 3))
        : [];
    const mayShare = (one) => Object.hasOwn(one.faults, name) || this.outagesOf(one).includes(name);
    const isSharable = /stall|missing|gap|reconnection|twice|cut/i.test(name);
    const leavesOneTwin = !/stall/i.test(name) && boards.length < 5 && this.hasTwins(event, event);
    if (isSharable && !leavesOneTwin && !this.passesForEcr({ name, first: event }) && random.chance(0.3))
      for (const one of sharers) if (mayShare(one) && random.chance(0.6)) chosen.set(one, name);
    return chosen;
  }

  outagesOf({ index }) {
    if (!this.kit.hasBcid && this.triggers.slice(this.sent.length).some(({ reset }) => reset === 'restart'))
      return ['stall'];
    if (index === TTC) return ['stall', 'longStall', 'gap', 'gap', 'reconnection'];
    return OUTAGE_NAMES.filter((name) => this.kit.hasOutage?.(name, this.fill, index) ?? true);
  }

  check(fragments) {
    const { kit, triggers, sent, tally } = this;
    const levels = this.levels();
    tally.faults = this.faults.length;
    for (const [event, trigger] of triggers.entries()) {
      const judge = levels[event] === 'table' ? brokenTable : brokenPromise;
      const problem = fragments[event] ? judge(kit, fragments[event], trigger, sent[event]) : 'no fragment';
      tally.byTable += Number(judge === brokenTable);
      if (problem && fragments[event] && judge === brokenPromise && this.isUntellable(event)) tally.untellable++;
      else if (problem)
        throw new Error(
          `event ${event} (ECR ${trigger.ecr}, L1ID ${trigger.l1id}): ${problem}. ${this.faultsNear(event)}`,
        );
    }
    if (fragments.length > triggers.length)
      throw new Error(
        `${fragments.length} fragments for ${triggers.length} triggers. ${this.faultsNear(triggers.length)}`,
      );
  }

  /** Each event is held to the fault table, or only to the promise if it is near a fault with several explanations. */
  levels() {
    const levels = this.triggers.map(() => 'table');
    const faults = this.faults.filter(({ name }) => !HARMLESS.includes(name));
    const restarts = [...this.triggers.keys()].filter((event) => this.triggers[event].reset === 'restart');
    for (const event of restarts) levels[event] = 'promise';
    // With few BCIDs, a lone frame after an outage may as well be that of its first trigger, with a wrong L1ID.
    for (const { name, first } of faults) if (name === 'silence' && this.fill !== 'random') levels[first] = 'promise';
    // Among test pulses, the frame after a lost one may be that one with a wrong L1ID, until the next has come.
    for (const { first } of this.fill === 'pulses' ? faults : [])
      if (this.sent[first + 1]) this.sent[first + 1].mayDoubt = true;
    // For as long as few bunches give the same BCID, a lost frame looks like a counter that is one ahead.
    for (const { last } of this.fill === 'pulses' ? [] : faults)
      for (
        let event = last + 1;
        event < levels.length && this.triggers[event].bcid === this.triggers[last + 1].bcid;
        event++
      )
        this.sent[event].mayDoubt = true;
    for (const fault of faults) {
      const isNear = ({ first, last }) => first - SPACING <= fault.last && fault.first <= last + SPACING;
      const neighbours = faults.filter((other) => other !== fault && isNear(other));
      const hasMajority = 2 * (neighbours.length + 1) < this.boardCount + Number(this.hasTtc);
      const isPlain =
        (neighbours.length === 0 || (hasMajority && neighbours.every(({ board }) => board !== fault.board))) &&
        !restarts.some((event) => isNear({ first: event, last: event })) &&
        !this.hasTwins(fault.first - 2, fault.last + 2) &&
        !this.isTie(fault) &&
        !this.passesForEcr(fault) &&
        !this.isUnchecked(fault) &&
        !this.spansEcr(fault, TWIN_REACH) &&
        !this.kit.isDoubtful?.(fault, this);
      const tail = this.spansEcr(fault, TWIN_REACH)
        ? this.lengthOf(fault) + 5 * SPACING
        : (this.isTie(fault) ? 5 : 1) * SPACING;
      if (this.isWholeRound(fault)) levels.fill('promise', fault.first);
      if (!isPlain) levels.fill('promise', Math.max(0, fault.first - SPACING), fault.last + tail);
    }
    return levels;
  }

  /** With few BCIDs, or before their number shows, a repeat of L1ID 0 may as well be an ECR whose frame the other links have lost. */
  passesForEcr({ name, first }) {
    return (
      name === 'twice' && (this.fill !== 'random' || first < 4) && (this.triggers[first].l1id & this.kit.l1idMask) === 0
    );
  }

  /** One link's BCID stands against one other's, and only a TTC link wins that. */
  isTie({ board, name, first }) {
    const isDisputed = /bcid|bothIds/.test(name) || (first === 0 && /l1id/i.test(name));
    if (this.boardCount + Number(this.hasTtc) === 1) return first === 0;
    return (
      isDisputed &&
      this.boardCount + Number(this.hasTtc) === 2 &&
      (board === TTC || !this.hasTtc || name === 'bothIds' || first === 0)
    );
  }

  /** The cases of "What no rule can tell" in docs/faults.md that this simulation makes. */
  isUntellable(event) {
    const isNear = (fault) =>
      fault.first <= event &&
      event <= fault.last + (this.spansEcr(fault) || this.isWholeRound(fault) ? this.lengthOf(fault) : 0);
    return (
      this.hasTwins(event, event) ||
      this.faults.some(
        (fault) => isNear(fault) && (this.isUnchecked(fault) || this.spansEcr(fault) || this.isWholeRound(fault)),
      ) ||
      this.isImpersonated(event)
    );
  }

  /** Test pulses have the same ids again after a whole round of the L1ID. */
  isWholeRound(fault) {
    return this.fill === 'pulses' && this.kit.hasBcid && this.lengthOf(fault) > this.kit.l1idMask / 2;
  }

  /** A link has lost the event's frame, and has given another one its ids. */
  isImpersonated(event) {
    const { ttc, boards } = this.sent[event];
    const isImpostor = ({ board, name, first }) =>
      /l1id(Offset)?$/i.test(name) &&
      Math.abs(first - event) <= TWIN_REACH &&
      (board === TTC ? ttc : boards[board]).isAbsent;
    // A counter that falls behind just where a frame was lost hides the loss, until a BCID gives it away.
    const hidesLoss = ({ board, name, first }) =>
      name === 'l1idOffset' &&
      first <= event &&
      this.sent[first - 1]?.boards[board].isAbsent &&
      this.triggers.slice(first - 1, event + 2).every(({ bcid }) => bcid === this.triggers[event].bcid);
    return this.faults.some((fault) => (fault.first !== event && isImpostor(fault)) || hidesLoss(fault));
  }

  /** Nothing before it can show that the bits which only the TTC frame has are wrong, and the next may not have come. */
  isUnchecked({ board, name, first }) {
    if (board !== TTC) return !this.hasTtc && !this.kit.hasBcid && first === 0 && /l1id/.test(name);
    if (!/L1id|ecrCount/.test(name)) return false;
    const isAfterOutage = first === 0 || this.sent[first - 1].ttc.isAbsent || this.sent[first - 1].ttc.isUncertain;
    return (isAfterOutage && name !== 'lowL1id') || (name === 'ecrCount' && this.triggers[first].l1id === 0);
  }

  /** With few BCIDs, the frames after an outage can fit the triggers of the ECR period in which it began. */
  spansEcr({ name, first, last }, margin = 1) {
    const isOutage = /gap|silence|reconnection|longStall/.test(name) && this.fill !== 'random';
    return isOutage && this.triggers.slice(first + 1, last + 1 + margin).some(({ reset }) => reset);
  }

  lengthOf({ first, last }) {
    return last - first + 1;
  }

  hasTwins(first, last) {
    const keyOf = ({ l1id, bcid }) => (l1id & (this.kit.twinMask ?? this.kit.l1idMask)) * 4096 + bcid;
    const from = Math.max(0, first - TWIN_REACH);
    const keys = this.triggers.slice(from, last + TWIN_REACH).map(keyOf);
    const isTwin = (key, at) => (keys.lastIndexOf(key, at - 1) >= 0 && at > 0) || keys.indexOf(key, at + 1) >= 0;
    const ends = [first, first + 1, first + 2, last - 2, last - 1, last].filter(
      (event) => event >= first && event <= last,
    );
    return ends.some((event) => keys[event - from] !== undefined && isTwin(keys[event - from], event - from));
  }

  faultsNear(event) {
    const near = this.faults.filter(({ first, last }) => first - 40 < event && event < last + 40);
    const nameOf = ({ board, name, first, last }) =>
      `${board === TTC ? 'ttc' : `board ${board}`} ${name} ${first}-${last}`;
    return `Faults near it, of ${this.triggers.length} events: ${near.map(nameOf).join('; ')}`;
  }
}
