/** Holds a run's fragments against what the boards did. */
import { RUN } from '../support/core-rig.js';
import { CORRUPT, extendedL1id, MISSING } from '../support/spec.js';

const isSame = (one, other) => one.length === other.length && one.every((word, at) => word === other[at]);
const maskOf = (results, holds) => results.reduce((mask, result, board) => mask | (holds(result) ? 1 << board : 0), 0);

function headerProblem(kit, fragment, expected) {
  const header = [RUN, extendedL1id(expected), expected.bcid, expected.type, expected.orbit];
  const seen = [fragment.run, fragment.l1id, fragment.bcid, fragment.type, kit.orbit(fragment)];
  return isSame(seen, header) ? undefined : `run, ids, type and orbit are ${seen}, not ${header}`;
}

/** The trigger as the links of the crate can know it. */
function asKnown(kit, trigger, ttc) {
  if (ttc && !ttc.says) return trigger;
  return ttc ? { ...trigger, ...ttc.says } : { ...trigger, type: 0, orbit: 0, bcid: kit.hasBcid ? trigger.bcid : 0 };
}

/** The promise: an event that is not exactly right has a flag. `sent` has each link's result, by `ttc` and `boards`. */
export function brokenPromise(kit, fragment, trigger, { ttc, boards }) {
  if (fragment.status[0] !== 0) return undefined;
  const intact = boards.map(({ frame }) => ({ frame }));
  const isRight = isSame(fragment.payload, kit.payload(trigger, [...boards.keys()], intact, fragment));
  const problem =
    headerProblem(kit, fragment, asKnown(kit, trigger, ttc)) ?? (isRight ? undefined : 'the payload is wrong');
  return problem && `${problem}, and it has no flag`;
}

/** The fault table, word for word. It holds wherever a fault has only one explanation. */
export function brokenTable(kit, fragment, trigger, { ttc, boards, mayDoubt }) {
  const [seenFlags] = fragment.status;
  const isTtcLost = ttc?.isAbsent || (ttc?.isUncertain && kit.orbit(fragment) === 0);
  const expected = isTtcLost ? { ...trigger, type: 0, orbit: 0 } : asKnown(kit, trigger, ttc);
  // The boards do not have the upper bits, nor the count of ECRs.
  if (isTtcLost && (fragment.l1id & kit.l1idMask) === (trigger.l1id & kit.l1idMask))
    Object.assign(expected, { ecr: fragment.l1id >>> 24, l1id: fragment.l1id & 0xffffff });
  if (isTtcLost && !kit.hasBcid) expected.bcid = fragment.bcid;
  const problem = headerProblem(kit, fragment, expected);
  if (problem) return problem;

  const absent = maskOf(boards, ({ isAbsent }) => isAbsent);
  const uncertain = maskOf(boards, ({ isUncertain }) => isUncertain);
  const seenAbsent = kit.absentMask(fragment);
  if ((seenAbsent | uncertain) !== (absent | uncertain) || absent & ~seenAbsent)
    return `boards ${seenAbsent} are absent, not ${absent}`;
  const allowed =
    [ttc ?? {}, ...boards].reduce((sum, { flags = 0 }) => sum | flags, 0) |
    (seenAbsent & uncertain ? MISSING | CORRUPT : 0) |
    (isTtcLost ? CORRUPT : 0);
  const isDoubted = mayDoubt && seenFlags === (allowed | CORRUPT);
  if (!isDoubted && (seenFlags & ~allowed || (seenFlags === 0) !== (allowed === 0)))
    return `flags are ${seenFlags}, not of ${allowed}`;
  const present = [...boards.keys()].filter((board) => !(seenAbsent & (1 << board)));
  return isSame(fragment.payload, kit.payload(trigger, present, boards, fragment)) ? undefined : 'the payload is wrong';
}
