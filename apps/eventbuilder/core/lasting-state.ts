/** What a board does in event after event, be that right or wrong. The kernel builds such events, flags and all. */
import { type FaultKind, Standing } from '../../../libs/counters/layouts.js';
import { Flag } from '../../../libs/formats/rod.js';
import { Lhc } from '../../../libs/formats/wire.js';
import type { KernelBoard } from '../../../libs/kernel/kernel.js';
import type { Link } from './link.js';
import type { Patience } from './patience.js';

export interface LastingState extends Omit<KernelBoard, 'index'> {
  /** What each event counts as on the link. */
  readonly faults: readonly FaultKind[];
}

const FAULTS: FaultKind[] = ['l1idMismatch', 'bcidMismatch', 'wrongBoard'];
const FLAGS = [Flag.L1idMismatch, Flag.BcidMismatch, Flag.Corrupt];

function absence(link: Link, patience: Patience): LastingState | undefined {
  if (link.isRestoring || patience.isHeeded(link) || link.paths.length > 1 || link.look()) return undefined;
  const flags = Flag.Missing | (link.isAtBreak && link.ring.isLinkOpen ? Flag.Corrupt : 0);
  return { isAbsent: true, origin: 0, l1idOffset: 0, bcidOffset: 0, flags, faults: ['missing'] };
}

/** Undefined if the link's next event takes the slow path to tell. */
export function lastingStateOf(link: Link, patience: Patience): LastingState | undefined {
  if (link.standing === Standing.Dropped) return absence(link, patience);
  const { l1id: l1idOffset, bcid: bcidOffset } = link.paths[0].offset;
  // With both ids off its frames are dropped, and a BCID that is no crossing has no offset.
  if (!link.isSteady || (l1idOffset !== 0 && bcidOffset !== 0) || bcidOffset >= Lhc.CrossingsPerOrbit) return undefined;
  const { otherId } = link;
  const causes = [l1idOffset !== 0, bcidOffset !== 0, otherId !== undefined];
  const faults = FAULTS.filter((_, cause) => causes[cause]);
  const flags = FLAGS.reduce((all, flag, cause) => (causes[cause] ? all | flag : all), 0);
  return { isAbsent: false, origin: link.origin ?? 0, l1idOffset, bcidOffset, otherId, flags, faults };
}

export function isSameState(one: LastingState, other: LastingState | undefined): boolean {
  return (
    one.flags === other?.flags &&
    one.origin === other.origin &&
    one.l1idOffset === other.l1idOffset &&
    one.bcidOffset === other.bcidOffset &&
    one.otherId === other.otherId
  );
}
