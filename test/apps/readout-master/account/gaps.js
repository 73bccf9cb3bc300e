import { expect } from 'vitest';
import { extendedL1id } from '../../../support/spec.js';

/** The ids of the tests' triggers only ever rise. */
export function isInGap(gaps, output, id) {
  const covers = ({ afterL1id, resumedL1id }) => id > (afterL1id ?? -1) && id < (resumedL1id ?? Infinity);
  return gaps.some((gap) => (gap.output ?? output) === output && covers(gap));
}

export function missingIds(triggers, fragments) {
  const present = new Set(fragments.map(({ l1id }) => l1id >>> 0));
  return triggers.map(extendedL1id).filter((id) => !present.has(id));
}

/** Some triggers are missing from the output, and each lies in a gap of the record. */
export function expectMissingInGaps({ gaps }, output, triggers, fragments) {
  const missing = missingIds(triggers, fragments);
  expect(missing).not.toEqual([]);
  expect(missing.filter((id) => !isInGap(gaps, output, id))).toEqual([]);
}
