import type { LinkConfig } from '../../../libs/config/schema.js';
import type { FaultKind } from '../../../libs/counters/layouts.js';
import { ecrCountOf, l1idOf } from '../../../libs/formats/trigger.js';
import type { Log, Topic } from '../../../libs/log/log.js';

const TOPICS: Record<FaultKind, Topic> = {
  bcidMismatch: { severity: 'WARNING', id: 'idMismatch', what: 'frames with a wrong BCID' },
  l1idMismatch: { severity: 'WARNING', id: 'idMismatch', what: 'frames with a wrong L1ID' },
  missing: { severity: 'WARNING', id: 'frameMissing', what: 'events without a frame from it' },
  late: { severity: 'WARNING', id: 'frameLate', what: 'late or repeated frames' },
  stray: { severity: 'WARNING', id: 'idMismatch', what: 'frames that fit no trigger' },
  damaged: { severity: 'WARNING', id: 'badFooter', what: 'damaged frames' },
  tooLong: { severity: 'WARNING', id: 'bufferOverflow', what: 'overlong frames' },
  junk: { severity: 'WARNING', id: 'badHeader', what: 'stretches of junk' },
  wrongBoard: { severity: 'WARNING', id: 'idMismatch', what: "frames with another board's id" },
  badData: { severity: 'WARNING', id: 'badData', what: 'frames with bad data words' },
  doubtful: { severity: 'WARNING', id: 'idMismatch', what: 'frames that may belong to another trigger' },
  dropped: { severity: 'ERROR', id: 'linkDropped', what: 'times dropped' },
};

/** The extended L1ID of the event that is being built, or else of the last one. */
export interface Whereabouts {
  at?: number;
  after?: number;
}

function placeInRun({ at, after }: Whereabouts): string {
  const name = (id: number): string => `L1ID ${l1idOf(id)} (ECR ${ecrCountOf(id)})`;
  return at !== undefined
    ? `at ${name(at)}`
    : after !== undefined
      ? `after ${name(after)}`
      : 'before the first trigger';
}

/** Says which link did what, and at which trigger. */
export function reportFault(
  log: Log,
  place: Whereabouts,
  link: LinkConfig,
  kind: FaultKind,
  describe: () => string,
): void {
  const { severity, id, what } = TOPICS[kind];
  log.repeated({ severity, id, what, link: link.name }, () => `${link.name} ${placeInRun(place)}: ${describe()}.`);
}

/** Adds to the totals of a fault that has been reported. */
export function reportMoreFaults(log: Log, link: LinkConfig, kind: FaultKind, count: number): void {
  log.addToTotals({ ...TOPICS[kind], link: link.name }, count);
}
