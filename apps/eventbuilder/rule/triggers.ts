/** A trigger of a story, and what it costs after the one before. */
import { ecrsBetween, L1ID_MASK, l1idOf } from '../../../libs/formats/trigger.js';
import { idAfter, type Numbering } from './evidence.js';
import { COST, MOST_SKIPPED, WINDOW } from './explanations.js';
import type { Setting } from './voter.js';

export interface Trigger {
  readonly id: number;
  readonly bcid: number;
  /** The bits of the id that some link has borne out. The others are a guess. */
  readonly known: number;
  /** How it comes after the one before. A restart is a jump backwards, or to 0. */
  readonly step: 'next' | 'ecr' | 'jump' | 'restart';
  /** How many triggers before it no link has. */
  readonly skipped: number;
  readonly cost: number;
  /** The id that the link with the widest ids gave instead. */
  readonly overruled?: number;
}

export function isJump({ step }: Pick<Trigger, 'step'>): boolean {
  return step === 'jump' || step === 'restart';
}

export function stepTo(
  setting: Setting,
  last: Trigger,
  id: number,
  lastId = last.id,
): Pick<Trigger, 'step' | 'skipped' | 'cost'> {
  const next = idAfter(setting, lastId);
  const ecrs = !setting.hasEcr ? 0 : ecrsBetween(next, id);
  const isEcrKnown = (last.known & ~L1ID_MASK) !== 0;
  const distance = ((id - next) & last.known & (setting.hasEcr ? L1ID_MASK : -1)) >>> 0;
  const isMiscounted = ecrs > 0 && ecrs < 0x80 && setting.areEcrsCounted && !setting.doBcidsTell;
  if (distance === 0 && (ecrs === 0 || !isEcrKnown))
    return { step: 'next', skipped: 0, cost: isMiscounted ? COST.jumps : COST.followsOn };
  if (distance <= MOST_SKIPPED && (ecrs === 0 || !isEcrKnown) && (l1idOf(id) > 0 || ecrs === 0))
    return {
      step: 'next',
      skipped: distance,
      cost: COST.followsSkipped + COST.skippedPerDoubling * Math.log2(distance),
    };

  const isAfterEcr = setting.hasEcr && (ecrs > 0 || !isEcrKnown);
  const nearEcrCost = ecrs > 1 ? COST.followsSeveralEcrs : COST.followsEcr;
  const ecrCost = ecrs < 0x80 || !isEcrKnown || setting.isFinal ? nearEcrCost : COST.followsFarEcr;
  if (id === 0 && isEcrKnown && ecrs >= 0x80) return { step: 'restart', skipped: 0, cost: COST.jumps };
  if (isAfterEcr && l1idOf(id) === 0) return { step: 'ecr', skipped: 0, cost: ecrCost };
  if (isAfterEcr && l1idOf(id) <= MOST_SKIPPED && distance > 0)
    return { step: 'ecr', skipped: l1idOf(id), cost: ecrCost + COST.followsSkipped };
  const isBackwards = setting.hasEcr
    ? l1idOf(id) < l1idOf(next)
    : distance > (setting.widestMask | setting.countMask) >>> 1;
  if (!isBackwards) return { step: 'jump', skipped: distance, cost: COST.jumps };
  return { step: 'restart', skipped: 0, cost: l1idOf(id) <= WINDOW ? COST.jumps : COST.jumpsBack };
}

/** The ids of the triggers that get a fragment although no link has them. */
export function skippedIds(setting: Numbering, { id, step, skipped }: Trigger): number[] {
  if (isJump({ step })) return [];
  return Array.from({ length: skipped }, (_, index) => idAfter(setting, id, index - skipped));
}
