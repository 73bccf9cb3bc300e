/** Saves and restores a link's matching state in the counters, for a restarted builder or a series' next run. */
import { BUILDER_COUNTERS, LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { l1idOf } from '../../../libs/formats/trigger.js';
import { type Link, NO_OFFSET, signed } from '../matching/link.js';
import type { History } from '../matching/triggers.js';

const Field = BUILDER_COUNTERS.link;

/** The values of `isAdrift`. Captures can also have 2, which means the same as 3. */
const enum Drift {
  InStep = 0,
  OutOfStep = 1,
  InDoubt = 3,
}

export function saveLinkState(link: Link, row: Float64Array): void {
  row[Field.standing] = link.standing;
  row[Field.origin] = (link.origin >>> 0) + 1;
  row[Field.isReset] = Number(link.isReset);
  row[Field.nextCount] = link.nextCount + 1;
  row[Field.framesMissed] = link.owed;
  row[Field.aheadBy] = link.aheadBy;
  row[Field.l1idOffset] = link.offset.l1id;
  row[Field.suspectedSlip] = link.suspectedSlip;
  row[Field.isAdrift] = link.isInDoubt ? Drift.InDoubt : link.isInStep ? Drift.InStep : Drift.OutOfStep;
}

/** Restores a link's state from its counter row. A row of zeros gives the state at the start of a run. */
export function restoreLinkState(link: Link, row: Float64Array): void {
  const l1id = signed(row[Field.l1idOffset], link.idMask);
  link.standing = row[Field.standing];
  if (row[Field.origin] > 0) [link.origin, link.isReset] = [(row[Field.origin] - 1) | 0, row[Field.isReset] > 0];
  link.nextCount = row[Field.nextCount] - 1;
  link.owed = row[Field.framesMissed];
  link.aheadBy = row[Field.aheadBy];
  link.offset = l1id === 0 ? NO_OFFSET : { l1id, bcid: 0 };
  link.suspectedSlip = row[Field.suspectedSlip];
  link.isInDoubt = row[Field.isAdrift] > (link.hasNoIds ? Drift.InStep : Drift.OutOfStep);
  link.isInStep = link.hasNoIds || (row[Field.isAdrift] !== Drift.OutOfStep && link.standing === LinkStanding.Live);
}

/** Refills the history, counting back from `lastId`, with the triggers for which links still owe frames. */
export function recallTriggers(history: History, lastId: number, links: readonly Link[]): void {
  const owed = Math.max(1, ...links.map(({ owed }) => owed));
  // Ids cannot be counted back past an ECR.
  const depth = Math.min(owed, history.capacity, history.hasEcr ? l1idOf(lastId) + 1 : Infinity);
  for (let age = depth - 1; age >= 0; age--) history.append((lastId - age) | 0);
}

/** Resets a link's matching state after the rings were lost, with an unknown number of its frames. */
export function forgetPlace(link: Link, hasEcr: boolean): void {
  const isCounted = link.countMask !== 0 && !hasEcr;
  link.aheadBy = 0;
  link.isInDoubt ||= link.hasShortId && !isCounted;
  if (!isCounted) link.nextCount = -1;
}
