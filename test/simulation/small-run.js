/** A short run of three boards in which the faults are given, not drawn. */
import { seeded } from '../support/spec.js';
import { OUTAGE_NAMES, TTC } from './faulty-board.js';
import { ttcFaultsOf } from './faults.js';
import { brokenPromise } from './judge.js';
import { FILLS, makeRun } from './patterns.js';
import { IMPOSTOR, isOutvoted, OUTVOTED, placeOfInventedEvent, reasonToExcuse } from './untellable.js';

const BOARDS = 3;
export const PLACES = 6;
const ECR_AT = 3;
const OUTAGE_LENGTH = 2;
const TTC_OUTAGES = ['stall', 'longStall', 'gap', 'reconnection'];

/** Each fill with and without an ECR, at a high rate and at one trigger in several time-outs. */
export function patternsOf({ hasBcid, hasEcr }) {
  return (hasBcid ? Object.keys(FILLS) : ['pulses']).flatMap((fill) =>
    (hasEcr ? [false, true] : [false]).flatMap((withEcr) => [false, true].map((isSlow) => ({ fill, withEcr, isSlow }))),
  );
}

export const nameOfPattern = ({ fill, withEcr, isSlow }) =>
  `${fill}${withEcr ? ', an ECR' : ''}, ${isSlow ? 'slow' : 'fast'}`;

function faultsOn(kit, board) {
  const outages = OUTAGE_NAMES.filter((name) => name !== 'silence' && (kit.hasOutage?.(name, 'random', board) ?? true));
  const names =
    board === TTC
      ? [...Object.keys(ttcFaultsOf(kit)), ...TTC_OUTAGES]
      : [...Object.keys({ ...kit.faultsOf(board), ...kit.nearFaults }), ...outages];
  return names.flatMap((name) => Array.from({ length: PLACES }, (_, first) => ({ board, name, first })));
}

/** Every single fault, and then every pair. The boards are alike, so two of them stand for all. */
export function* plansOf(kit) {
  const singles = [...(kit.hasBcid ? faultsOn(kit, TTC) : []), ...faultsOn(kit, 0)];
  for (const fault of singles) yield [fault];
  for (const [index, one] of singles.entries()) {
    for (const other of singles.slice(index)) {
      if (one.board !== other.board || one.first !== other.first) yield [one, other];
      if (one.board === 0) yield [one, { ...other, board: 1 }];
    }
  }
}

export class SmallRun {
  boardCount = BOARDS;
  burst = PLACES;
  sent = [];
  /** By reason: the events that were wrong without a flag. */
  tally = {};

  constructor(kit, random, pattern, plan) {
    Object.assign(this, { kit, random, plan, ...pattern, hasTtc: kit.hasBcid });
    const resets = new Map(pattern.withEcr ? [[ECR_AT, 1]] : []);
    // The run begins in mid-period, so that no two triggers have the same L1ID.
    const shape = { count: PLACES, boards: BOARDS, fill: pattern.fill, firstL1id: pattern.withEcr ? 100 : 0 };
    this.triggers = makeRun({ ...shape, resets, hasEcr: kit.hasEcr }, seeded(random.below(2 ** 30)));
    for (const trigger of this.triggers) trigger.hasTtc = this.hasTtc;
  }

  get title() {
    const faults = this.plan.map(
      ({ board, name, first }) => `${board === TTC ? 'ttc' : `board ${board}`} ${name} ${first}`,
    );
    return `${nameOfPattern(this)}; ${faults.join(' and ')}`;
  }

  get isOver() {
    return this.sent.length === PLACES;
  }

  trigger(boards, nowMs) {
    const { random, isSlow } = this;
    const event = this.sent.length;
    const moment = {
      event,
      trigger: this.triggers[event],
      nowMs,
      random,
      length: OUTAGE_LENGTH,
      l1idOffset: 1,
      isSlow,
    };
    const nameFor = ({ index }) => this.plan.find(({ board, first }) => board === index && first === event)?.name;
    const results = boards.map((board) => board.send(nameFor(board), moment));
    this.sent.push(this.hasTtc ? { ttc: results[0], boards: results.slice(1) } : { boards: results });
  }

  check(built) {
    const { kit, triggers, sent } = this;
    const invented = placeOfInventedEvent(this, built);
    const fragments = built.filter((_, at) => at !== invented);
    const miscount = `${built.length} fragments for ${PLACES} triggers`;
    if (invented >= 0) this.excuse(miscount, IMPOSTOR);
    if (fragments.length !== PLACES) return this.excuse(miscount, isOutvoted(this) && OUTVOTED);
    for (const [event, trigger] of triggers.entries()) {
      const problem = brokenPromise(kit, fragments[event], trigger, sent[event]);
      if (problem) this.excuse(`event ${event}: ${problem}`, reasonToExcuse(this, event, fragments[event]));
    }
  }

  excuse(problem, reason) {
    if (!reason) throw new Error(problem);
    this.tally[reason] = (this.tally[reason] ?? 0) + 1;
  }
}
