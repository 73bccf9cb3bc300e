/** A trigger of a story, and what it costs after the one before. */
import { ecrsBetween, L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { FAR_ECRS, idAfter, type Numbering } from './evidence.js';
import { COST, MOST_SKIPPED } from './explanations.js';
import type { Setting } from './setting.js';

export interface Trigger {
  readonly id: number;
  readonly bcid: number;
  /** The bits of the id that some link has borne out. The others are a guess. */
  readonly known: number;
  /** How it comes after the one before. A restart is a jump backwards, or to 0. */
  readonly step: 'next' | 'ecr' | 'restart';
  /** How many triggers before it no frame at hand is of. */
  readonly skipped: number;
  readonly cost: number;
  /** The id that the link with the widest ids gave instead. */
  readonly overruled?: number;
}

export type Way = Pick<Trigger, 'step' | 'skipped' | 'cost'>;

export function isJump({ step, skipped }: Way): boolean {
  return step === 'restart' || skipped > MOST_SKIPPED;
}

/** A quarter of the cost for a length of 1, and another for each doubling, up to all of it. */
function byLength(cost: number, length: number): number {
  return cost * Math.min(1, (1 + Math.log2(length)) / 4);
}

function way(step: Trigger['step'], skipped: number, cost: number): Way {
  return { step, skipped, cost: cost + (skipped > 0 ? byLength(COST.followsGap, skipped) : 0) };
}

/** How the trigger with `id` can come after `last`. */
export function stepTo(setting: Setting, last: Trigger, id: number): Way {
  const next = idAfter(setting, last.id);
  const { hasEcr, widestMask, countMask } = setting;
  const ecrs = hasEcr ? ecrsBetween(next, id) : 0;
  const distance = ((id - next) & last.known & (hasEcr ? L1ID_MASK : -1)) >>> 0;
  // Without the TTC link the count of ECRs is a guess, so it is the L1ID that says whether there has been one.
  const isEcrKnown = (last.known & ~L1ID_MASK) !== 0;
  const isAfterEcr = hasEcr && (isEcrKnown ? ecrs > 0 : l1idOf(id) < distance);
  const isEcrFar = isEcrKnown && ecrs >= FAR_ECRS;

  if (id === 0 && (isEcrFar || (isAfterEcr && !isEcrKnown))) return way('restart', 0, COST.restarts);
  if (isAfterEcr) {
    const period = l1idOf(last.id) + 1;
    const skipsCounts =
      isEcrKnown && ecrs > 1 && !setting.isFinal ? Math.min(COST.skipsEcrCounts, Math.log2(period)) : 0;
    const cost = isEcrFar && !setting.isFinal ? COST.restarts : byLength(COST.followsEcr, period) + skipsCounts;
    return way('ecr', l1idOf(id), cost);
  }
  const isMiscounted =
    distance === 0 && ecrs > 0 && ecrs < FAR_ECRS && setting.areEcrsCounted && setting.bcids.variety !== 'many';
  const isForwards =
    !isEcrKnown || distance <= Math.max(MOST_SKIPPED, (hasEcr ? L1ID_MASK : widestMask | countMask) >>> 1);
  if (isForwards) return way('next', distance, isMiscounted ? COST.isMiscounted : COST.followsOn);
  return way('restart', l1idOf(id), COST.restarts);
}

/** The ids of the triggers that get a fragment although no link has them. */
export function skippedIds(setting: Numbering, trigger: Trigger): number[] {
  const { id, skipped } = trigger;
  return isJump(trigger) ? [] : Array.from({ length: skipped }, (_, index) => idAfter(setting, id, index - skipped));
}
