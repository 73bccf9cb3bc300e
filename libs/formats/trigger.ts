/** What the TTC board says of one trigger. */
export interface Trigger {
  /** ECR count in bits 31:24, L1ID in 23:0. */
  extendedL1id: number;
  bcid: number;
  orbit: number;
  triggerType: number;
}

export const L1ID_MASK = 0xffffff;

export function blankTrigger(): Trigger {
  return { extendedL1id: 0, bcid: 0, orbit: 0, triggerType: 0 };
}

export function extendL1id(ecrCount: number, l1id: number): number {
  return (ecrCount << 24) | (l1id & L1ID_MASK);
}

export function ecrCountOf(extendedL1id: number): number {
  return extendedL1id >>> 24;
}

export function l1idOf(extendedL1id: number): number {
  return extendedL1id & L1ID_MASK;
}

/** The next id when no ECR falls in between: the L1ID may wrap without touching the ECR count. */
export function nextL1id(extendedL1id: number): number {
  return extendL1id(ecrCountOf(extendedL1id), extendedL1id + 1);
}

/** How many ECRs lie between two triggers, modulo 256. */
export function ecrsBetween(earlier: number, later: number): number {
  return (ecrCountOf(later) - ecrCountOf(earlier)) & 0xff;
}

/** How far the L1ID has counted between two triggers; negative if it went back. Ignores the ECR count. */
export function l1idDistance(earlier: number, later: number): number {
  return ((later - earlier) << 8) >> 8;
}

/** Whether no trigger can be seen to be missing between the two. */
export function followsDirectly(earlier: number, later: number): boolean {
  return (later | 0) === nextL1id(earlier) || (l1idOf(later) === 0 && ecrsBetween(earlier, later) > 0);
}

/** Whether `later` comes after `earlier`, taking the shorter way round for both counters. */
export function isAfter(earlier: number, later: number): boolean {
  const ecrs = ecrsBetween(earlier, later);
  return ecrs === 0 ? l1idDistance(earlier, later) > 0 : ecrs < 0x80;
}
