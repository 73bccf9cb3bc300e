/** The cases of "What no rule can tell" in docs/faults.md that a small run can make. Each is as narrow as its text. */
import { brokenPromise } from './judge.js';

export const IMPOSTOR = "a wrong L1ID that makes a frame pass for another trigger's";
export const OUTVOTED = 'the same wrong L1ID on half of the links';

/** Only the upper bits are wrong, they are those of the TTC frame, and the frames before it cannot gainsay them. */
function hasUncheckedBits({ kit, triggers, sent }, event, fragment) {
  const upperOf = ({ ecr, l1id }) => ecr * 2 ** 24 + (l1id & ~kit.l1idMask);
  const claimAt = (at) => sent[at] && upperOf(sent[at].ttc.claimed ?? triggers[at]);
  const seen = { ecr: fragment.l1id >>> 24, l1id: fragment.l1id & 0xffffff };
  const isUnheard = (at) => at < 0 || sent[at].ttc.isAbsent || sent[at].ttc.isUncertain;
  const hasNewEcrCount = (at) => at >= 0 && triggers[at].reset && seen.ecr !== triggers[at].ecr;
  // Two frames with the same wrong bits outvote a lone one before them.
  const isSecond = claimAt(event + 1) === claimAt(event) && (isUnheard(event - 2) || hasNewEcrCount(event - 1));
  const isUnchecked = isUnheard(event - 1) || hasNewEcrCount(event) || isSecond;
  const isAsClaimed = claimAt(event) === upperOf(seen) && ((seen.l1id ^ triggers[event].l1id) & kit.l1idMask) === 0;
  return isUnchecked && isAsClaimed && !brokenPromise(kit, fragment, { ...triggers[event], ...seen }, sent[event]);
}

/** By link, and then by event: by how much the L1ID that it sent was off. */
function shiftsOf({ sent, triggers }) {
  const links = sent.map(({ ttc, boards }) => (ttc ? [ttc, ...boards] : boards));
  const shiftOf = ({ claimed }, { l1id }) => (claimed ? ((claimed.l1id - l1id) << 8) >> 8 : 0);
  return links[0].map((_, link) => triggers.map((trigger, event) => shiftOf(links[event][link], trigger)));
}

/** A frame with a wrong L1ID has this trigger's ids, and the link's own is lost, wrong, or comes only after it. */
function isImpersonated(run, event) {
  const { triggers, sent, isSlow, hasTtc } = run;
  const bcidFits = (from, to) => triggers[from].bcid === (triggers[to] ?? triggers[from]).bcid;
  return shiftsOf(run).some((shifts, link) => {
    const from = shifts.findIndex((shift, at) => shift !== 0 && triggers[at].l1id + shift === triggers[event].l1id);
    if (from < 0 || !bcidFits(from, event)) return false;
    const own = hasTtc && link === 0 ? sent[event].ttc : sent[event].boards[link - Number(hasTtc)];
    const isOffset = shifts[from + 1] === shifts[from] || shifts[from - 1] === shifts[from];
    // An offset gives itself away as soon as one of its frames does not pass for the next trigger's.
    const isHidden = (shift, at) => shift === 0 || (isSlow && at > from) || bcidFits(at, at + shift);
    return (own.isAbsent || own.flags || own.isUncertain || from < event) && (!isOffset || shifts.every(isHidden));
  });
}

/** At least half of the links have the same wrong L1ID for one trigger. */
export function isOutvoted(run) {
  const links = shiftsOf(run);
  const countOf = (shift, at) => links.filter((shifts) => shifts[at] === shift).length;
  const isMajority = (shift, at) => shift !== 0 && 2 * countOf(shift, at) >= links.length;
  return links.some((shifts) => shifts.some(isMajority));
}

/** The place of a flagged fragment for one trigger after a period's last, which a frame passed for. Or else -1. */
export function placeOfInventedEvent(run, fragments) {
  const { triggers } = run;
  const endsPeriod = (event) => event === triggers.length - 1 || triggers[event + 1].reset !== undefined;
  const isInvented = ({ status, l1id }, at) =>
    at > 0 &&
    status[0] !== 0 &&
    endsPeriod(at - 1) &&
    (l1id & 0xffffff) === triggers[at - 1].l1id + 1 &&
    shiftsOf(run).some((shifts) => shifts[at - 1] === 1);
  return fragments.length === triggers.length + 1 ? fragments.findIndex(isInvented) : -1;
}

export function reasonToExcuse(run, event, fragment) {
  if (run.hasTtc && hasUncheckedBits(run, event, fragment)) return 'bits that only the TTC frame has';
  return isImpersonated(run, event) ? IMPOSTOR : undefined;
}
