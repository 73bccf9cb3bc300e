/**
 * Holds a run's fragments against what the boards did. It knows nothing of how a builder works, only what it must do:
 * 1. Every trigger gives exactly one fragment, in order.
 * 2. An event that is not exactly right has a flag.
 * 3. A fault costs the events that it touched and no others. With few bunches or no BCID, faults close together may
 *    also cost four events on each side.
 * 4. A lone fault has the outcome that the table of faults gives it.
 * 5. If all counters restart together, that event may be flagged.
 */
import { RUN } from '../../../support/core-rig.js';
import { extendedL1id } from '../../../support/spec.js';
import { LASTING_FAULTS } from './faulty-board.js';

const EVENTS_ON_EACH_SIDE = 4;

const isSame = (one, other) => one.length === other.length && one.every((word, at) => word === other[at]);
const maskOf = (results, holds) => results.reduce((mask, result, board) => mask | (holds(result) ? 1 << board : 0), 0);

/** The trigger as the links of the crate can know it. */
function asKnown(kit, trigger, ttc) {
  if (ttc && !ttc.isAbsent) return { ...trigger, ...ttc.says };
  return { ...trigger, type: 0, orbit: 0, bcid: kit.hasBcid ? trigger.bcid : 0 };
}

function headerProblem(kit, fragment, expected) {
  const header = [RUN, extendedL1id(expected), expected.bcid, expected.type, expected.orbit];
  const seen = [fragment.run, fragment.l1id, fragment.bcid, fragment.type, kit.orbit(fragment)];
  return isSame(seen, header) ? undefined : `run, ids, type and orbit are ${seen}, not ${header}`;
}

function problemUnlessRight(kit, fragment, trigger, { ttc, boards }) {
  const intact = boards.map(({ frame }) => ({ frame }));
  const isRight = isSame(fragment.payload, kit.payload(trigger, [...boards.keys()], intact, fragment));
  const problem = headerProblem(kit, fragment, asKnown(kit, trigger, ttc && { says: ttc.says }));
  return problem ?? (isRight ? undefined : 'the payload is wrong');
}

function problemByTable(kit, fragment, trigger, { ttc, boards }) {
  const expected = asKnown(kit, trigger, ttc);
  // The boards do not have the upper bits, nor the count of ECRs.
  if (ttc?.isAbsent && (fragment.l1id & kit.l1idMask) === (trigger.l1id & kit.l1idMask))
    Object.assign(expected, { ecr: fragment.l1id >>> 24, l1id: fragment.l1id & 0xffffff });
  if (ttc?.isAbsent && !kit.hasBcid) expected.bcid = fragment.bcid;
  const problem = headerProblem(kit, fragment, expected);
  if (problem) return problem;

  const absent = maskOf(boards, ({ isAbsent }) => isAbsent);
  if (kit.absentMask(fragment) !== absent) return `boards ${kit.absentMask(fragment)} are absent, not ${absent}`;
  const [flags] = fragment.status;
  const allowed = [ttc ?? {}, ...boards].reduce((sum, result) => sum | (result.flags ?? 0), 0);
  if (flags & ~allowed) return `flags are ${flags}, not of ${allowed}`;
  const present = [...boards.keys()].filter((board) => !boards[board].isAbsent);
  return isSame(fragment.payload, kit.payload(trigger, present, boards, fragment)) ? undefined : 'the payload is wrong';
}

function problemOf(scenario, event, fragment) {
  const { kit, triggers, sent, faults, linkCount, areMostBunchesFilled } = scenario;
  const { ttc, boards } = sent[event];
  if (!fragment) return 'no fragment';
  if (fragment.status[0] === 0) {
    const problem = problemUnlessRight(kit, fragment, triggers[event], sent[event]);
    return problem && `${problem}, and it has no flag`;
  }
  if (triggers[event].reset === 'restart') return undefined;
  const isOne = ({ isLone, name }) => isLone && !(name in LASTING_FAULTS);
  const reachOf = (fault) => (areMostBunchesFilled || isOne(fault) ? 0 : EVENTS_ON_EACH_SIDE);
  const near = faults.filter((one) => one.first - reachOf(one) <= event && event <= one.last + reachOf(one));
  if (near.length === 0) return `flags are ${fragment.status[0]}, though no fault has touched it`;
  const isUncertain = [ttc ?? {}, ...boards].some(({ isUncertain, isCut }) => isUncertain || isCut);
  // Of two links that disagree, either may be the wrong one.
  const hasOneOutcome = near.every(isOne) && linkCount > 2 && !isUncertain;
  return hasOneOutcome ? problemByTable(kit, fragment, triggers[event], sent[event]) : undefined;
}

/** Throws at the first fragment that breaks a rule. */
export function judge(scenario, fragments) {
  const { triggers } = scenario;
  for (const [event, { ecr, l1id }] of triggers.entries()) {
    const problem = problemOf(scenario, event, fragments[event]);
    if (problem)
      throw new Error(`event ${event} (ECR ${ecr}, L1ID ${l1id}): ${problem}. ${scenario.faultsNear(event)}`);
  }
  if (fragments.length > triggers.length)
    throw new Error(`${fragments.length} fragments for ${triggers.length}. ${scenario.faultsNear(triggers.length)}`);
}
