/** What a break in the triggers' ids does to a link's state, before its frame is looked at. */
import { l1idOf } from '../../../libs/formats/trigger.js';
import { idAfter, NONE, type Past, UNSEEN } from './evidence.js';
import { COST, MOST_SKIPPED } from './explanations.js';
import { NO_SLIP, type Path } from './path.js';
import { isJump, type Trigger } from './triggers.js';
import type { Voter } from './voter.js';

/** Whether the link's ids show no sign of so many lost frames, or did so already in its last frame. */
function isBlindTo({ link, setting }: Voter, { slip, first }: Path, skipped: number): boolean {
  const seen = skipped & link.l1idMask;
  return seen === 0 ? link.countMask === 0 && !setting.isTtcOut : seen === slip.l1id && !first;
}

/** The id that would have followed on, if none had been skipped. */
function dueIdOf({ setting }: Voter, past: Past): number {
  let age = 1;
  while (age < past.depth && past.bcidAt(age) === UNSEEN) age++;
  return idAfter(setting, past.idAt(age));
}

/** Whether the link's ids go on as if there were no break. A run begins with 0, but one wrong bit can make that too. */
function countsOn(voter: Voter, path: Path, past: Past): boolean {
  const { link, frameCount } = voter;
  const hasId = (at: number, id: number): boolean =>
    at < frameCount && link.frame(at).hasIds && path.fits(link, link.frame(at), id, NONE);
  if (path.gap > 0) return false;
  return past.depth > 0 ? hasId(path.at, dueIdOf(voter, past)) : hasId(path.at, 0) && hasId(path.at + 1, 1);
}

/** Whether the link may have been past this reset ever since an outage, or since what was taken for an offset. */
function mayBePastReset({ link, canTell }: Voter, { offset, owedFrom, owedTo }: Path, past: Past): boolean {
  const wasOut = owedTo - owedFrom > MOST_SKIPPED && past.count - owedTo <= l1idOf(past.idAt(1));
  return !canTell && (link.isTtc ? wasOut : offset.l1id !== 0);
}

export function meet(voter: Voter, path: Path, trigger: Trigger, past: Past): Path {
  const { id, skipped, step } = trigger;
  const { link } = voter;
  const isReset = step !== 'next';
  if (skipped === 0 && !isReset && (past.count > 0 || (id & link.l1idMask) === 0)) return path;
  const isUnseen = countsOn(voter, path, past);
  const wasAhead = isUnseen && isReset && mayBePastReset(voter, path, past);
  const next = path.followedBy(path.why, wasAhead && link.isTtc && step === 'ecr' ? COST.isEcrUncounted : 0);
  // Its loss then began long ago, and simply goes on.
  if (wasAhead) next.lost = 1;
  else next.isLossUnseen ||= isUnseen;
  if (skipped > 0 && !isBlindTo(voter, path, skipped)) {
    const told = isJump(trigger) ? 0 : skipped;
    next.miss(past.count - told, told);
    next.gap += skipped - told;
  }
  next.slack = path.slack + skipped;
  next.isAdrift ||= skipped > 0 && link.countMask === 0;
  if (step === 'restart') [next.count, next.isAdrift] = [NONE, next.isAdrift && link.countMask === 0];
  if (isReset && path.offset.l1id !== 0)
    next.slip = next.offset = path.offset.bcid === 0 ? NO_SLIP : { ...path.offset, l1id: 0 };
  return next;
}
