/** The cases of "What no rule can tell" in docs/faults.md that a small run can make. Each is as narrow as its text. */
import { L1ID } from '../support/spec.js';
import { TTC } from './faulty-board.js';
import { brokenPromise } from './judge.js';

const L1ID_SHIFTS = { nextL1id: 1, lastL1id: -1, l1idOffset: 1 };

/** Only the upper bits are wrong, they are those of the TTC frame, and the frame before cannot gainsay them. */
function hasUncheckedBits({ kit, plan, triggers, sent }, event, fragment) {
  const faultsAt = (at) => plan.filter(({ board, first }) => board === TTC && first === at).map(({ name }) => name);
  const isWrong = (at) => faultsAt(at).some((name) => name === 'highL1id' || name === 'ecrCount');
  const isFirstHeard = event === 0 || sent[event - 1].ttc.isAbsent || sent[event - 1].ttc.isUncertain;
  if (!isWrong(event) || !(isFirstHeard || (triggers[event].reset && faultsAt(event).includes('ecrCount'))))
    return false;
  const l1id = (fragment.l1id & 0xffffff & ~kit.l1idMask) | (triggers[event].l1id & kit.l1idMask);
  return !brokenPromise(kit, fragment, { ...triggers[event], l1id, ecr: fragment.l1id >>> 24 }, sent[event]);
}

/** A frame with a wrong L1ID has this trigger's ids, and the link has no frame of its own for it that has. */
function isImpersonated({ plan, triggers, sent, isSlow }, event) {
  const passesFor = (from, to) => triggers[from].bcid === (triggers[to] ?? triggers[from]).bcid;
  return plan.some(({ board, name, first }) => {
    const from = event - L1ID_SHIFTS[name];
    const own = sent[event].boards[board];
    if (!sent[from] || !(own.isAbsent || own.flags || own.isUncertain) || !passesFor(from, event)) return false;
    if (name !== 'l1idOffset') return from === first;
    // An offset gives itself away as soon as one of its frames does not pass for the next trigger's.
    const shifted = [...sent.keys()].filter((at) => at >= first && sent[at].boards[board].flags === L1ID);
    return shifted.includes(from) && shifted.every((at) => (isSlow && at > from) || passesFor(at, at + 1));
  });
}

export function reasonToExcuse(run, event, fragment) {
  if (run.hasTtc && hasUncheckedBits(run, event, fragment)) return 'bits that only one TTC frame has';
  if (isImpersonated(run, event)) return "a wrong L1ID that makes a frame pass for another trigger's";
  return undefined;
}
