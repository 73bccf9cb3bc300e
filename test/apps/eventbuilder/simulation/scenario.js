/** What happens in one simulated run: its crate, its triggers and its faults. */
import { LASTING_FAULTS, TTC } from './faulty-board.js';
import { addRestart, drawResets, FILLS, makeRun } from './patterns.js';

/** So many sound events lie between one group of faults and the next. */
const SPACING = 40;
/** These leave the data as they are. */
const HARMLESS = ['padding', 'stall', 'orbit', 'type'];

export class Scenario {
  /** By event: what each link did, and whether faults were close together there. */
  sent = [];
  /** Each has a board, a name, and its first and last event. */
  faults = [];
  /** The faults that are still to begin. */
  planned = [];
  lastFaultyEvent = -Infinity;

  constructor(kit, random, stand = {}) {
    Object.assign(this, {
      kit,
      random,
      hasTtc: random.chance(kit.ttcShare),
      boardCount: random.pick([1, 2, 3, 3, 3, 12]),
      fill: kit.hasBcid ? random.pick(kit.fills ?? ['random', ...Object.keys(FILLS)]) : 'pulses',
      isSlow: random.chance(0.15),
      burst: random.pick([1, 3, 30, 300]),
      faultShare: random.pick([0.01, 0.1, 0.1]),
      ...stand,
    });
    this.triggers ??= this.drawTriggers();
  }

  get title() {
    const { hasTtc, boardCount, fill, isSlow, burst } = this;
    return `${hasTtc ? 'TTC and ' : ''}${boardCount} boards, ${fill}, ${isSlow ? 'slow' : `bursts of ${burst}`}`;
  }

  get isOver() {
    return this.sent.length === this.triggers.length;
  }

  get areMostBunchesFilled() {
    return this.fill === 'random';
  }

  get linkCount() {
    return this.boardCount + Number(this.hasTtc);
  }

  drawTriggers() {
    const { kit, random, hasTtc, isSlow, fill, boardCount } = this;
    const isLong = !isSlow && this.burst === 300 && boardCount < 12 && random.chance(0.1);
    const count = isLong ? 9000 : 20 + random.below(isSlow ? 60 : 600);
    const hasEcr = hasTtc || kit.hasEcr;
    // With ECRs in quick succession, only the BCID tells one trigger from the next.
    const isCosmic = hasTtc && this.areMostBunchesFilled && random.chance(0.5);
    const leastEpoch = !hasEcr ? Infinity : isCosmic ? 1 : 60;
    const resets = drawResets({ count, leastEpoch, isSlow: isSlow && hasTtc }, random);
    if (kit.hasEcr === hasTtc && kit.showsRestart && count >= 200 && random.chance(0.2))
      addRestart(resets, count, random);
    const firstL1id = random.pick(hasTtc ? [0, 0xfff - 30, 0xffffff - 30] : kit.firstNumbers);
    return makeRun({ count, boards: boardCount, fill, firstL1id, resets, hasEcr }, random);
  }

  trigger(boards, nowMs) {
    const { random, sent, faults, isSlow, hasTtc } = this;
    const event = sent.length;
    if (event - this.lastFaultyEvent > SPACING && this.planned.length === 0 && random.chance(this.faultShare))
      this.planned = this.drawFaults(boards, event);
    const results = boards.map((board) => {
      const fault = this.planned.find((one) => one.board === board.index && one.first === event);
      const trigger = { ...this.triggers[event], hasTtc };
      const result = board.send(fault, { event, trigger, nowMs, random, isSlow });
      if (fault) faults.push({ ...fault, last: event });
      if (result.flags || result.isUncertain) faults.findLast((one) => one.board === board.index).last = event;
      if (result.flags || result.isUncertain || (fault && !HARMLESS.includes(fault.name))) this.lastFaultyEvent = event;
      return result;
    });
    this.planned = this.planned.filter(({ first }) => first > event);
    sent.push(hasTtc ? { ttc: results[0], boards: results.slice(1) } : { boards: results });
  }

  /** One fault, or a few close together. Most links stay sound, since the majority is believed. */
  drawFaults(boards, event) {
    const { random, linkCount } = this;
    const links = Array.from({ length: Math.max(1, (linkCount - 1) >> 1) }, () => random.pick(boards));
    const count = random.pick([1, 1, 1, 2, 3]);
    const drawn = Array.from({ length: count }, (_, nth) => {
      const { index, faults } = random.pick(links);
      const name = random.pick(Object.keys(random.chance(0.7) ? faults : LASTING_FAULTS));
      const length = name in LASTING_FAULTS ? 1 + random.below(random.pick([3, 15, 100, this.kit.longestGap])) : 1;
      return { board: index, name, first: event + 2 * nth + (nth && random.below(2)), length, isLone: count === 1 };
    });
    const isLinkBusy = (fault, nth) =>
      drawn.slice(0, nth).some(({ board, name }) => board === fault.board && name in LASTING_FAULTS);
    return drawn.filter((fault, nth) => !isLinkBusy(fault, nth) && this.leavesTrace(fault));
  }

  /** False for the cases of "What no rule can tell" in docs/faults.md, where the links look as they might without it. */
  leavesTrace({ board, name, first, length, isLone }) {
    const { kit, triggers, areMostBunchesFilled } = this;
    if (first >= triggers.length || (first === 0 && !kit.hasBcid && board !== TTC)) return false;
    const reach = name === 'silence' ? undefined : first + length + SPACING;
    if (triggers.slice(Math.max(0, first - SPACING), reach).some(({ reset }) => reset === 'restart')) return false;
    if (name === 'silence' && (board === TTC || !(areMostBunchesFilled || kit.countsFrames))) return false;
    if (this.linkCount === 1)
      return kit.isToldAlone(name) && first > 0 && !triggers[first].reset && !triggers[first + 1]?.reset;
    const needsBcid = /^(near|low)L1id$/.test(name) || name in LASTING_FAULTS;
    if (needsBcid && !isLone && !areMostBunchesFilled) return false;
    if (board === TTC && /^(highL1id|ecrCount)$/.test(name)) return first > 1 && triggers[first].l1id !== 0;
    if (name === 'bcidOffset') return kit.hasBcid && board !== TTC;
    if (name === 'l1idOffset') return board !== TTC && kit.hasBcid && this.fill !== 'pulses';
    if (areMostBunchesFilled || board === TTC || !(name in LASTING_FAULTS) || name === 'stall') return true;
    if (this.burst > 3 && !this.isSlow && /longStall|reconnection/.test(name)) return false;
    const isEcrNear = triggers.slice(first, first + length + SPACING).some(({ reset }) => reset);
    return !isEcrNear && (kit.countsFrames || 2 * length <= kit.l1idMask);
  }

  faultsNear(event) {
    const near = this.faults.filter(({ first, last }) => first - SPACING < event && event < last + SPACING);
    const nameOf = ({ board, name, first, last }) =>
      `${board === TTC ? 'ttc' : `board ${board}`} ${name} ${first}-${last}`;
    return `Faults near it, of ${this.triggers.length} events: ${near.map(nameOf).join('; ')}`;
  }
}
