/** What a link does in event after event, be that right or wrong. The fast path builds such events, flags and all. */
import { type FaultKind, Standing } from '../../../libs/counters/layouts.js';
import { Flag } from '../../../libs/formats/rod.js';
import { Lhc } from '../../../libs/formats/wire.js';
import { ANY_OFFSET, type KernelBoard } from '../../../libs/kernel/kernel.js';
import { mayBeFarAhead } from './far-ahead.js';
import { FoundFrame } from './frame-finder.js';
import type { LinkShare } from './link-share.js';
import type { Link } from './link.js';
import type { Patience } from './patience.js';

/** Each way to be at fault: its bit in a set of them, its flag, and what it counts as on the link. */
const CAUSES = {
  isAbsent: [1, Flag.Missing, ['missing']],
  isClosed: [2, 0, []],
  sendsJunk: [4, Flag.Corrupt, []],
  hasL1idOffset: [8, Flag.L1idMismatch, ['l1idMismatch']],
  hasBcidOffset: [16, Flag.BcidMismatch, ['bcidMismatch']],
  hasOtherId: [32, Flag.Corrupt, ['wrongBoard']],
  hasLostPlace: [64, Flag.Corrupt, ['doubtful']],
  /** A TTC frame has nothing but its ids to give. */
  isDiscarded: [128, Flag.Corrupt, ['stray', 'missing']],
} as const satisfies Record<string, [number, number, FaultKind[]]>;

const UNKNOWN = -1;
const bitIf = (holds: boolean, [bit]: readonly [number, ...unknown[]]): number => (holds ? bit : 0);

/** It is brought up to date before each stretch of events, which as a rule changes and allocates nothing. */
export class LastingState implements KernelBoard {
  /** It is absent only until the first trigger that its frames may be of. */
  isFarAhead = false;
  origin = 0;
  l1idOffset = 0;
  bcidOffset = 0;
  otherId: number | undefined = undefined;
  flags = 0;
  /** What each event counts as on the link. */
  faults: readonly FaultKind[] = [];
  /** As offsets in the rings' memory: the next frame, and the end of what may be read. */
  at = 0;
  end = 0;
  /** For the writer's loop to scan into. */
  readonly frame = new FoundFrame();
  readonly link: Link;
  readonly index: number;
  private padBytes = 0;
  private causes = UNKNOWN;

  constructor(
    readonly share: LinkShare,
    private readonly onChange: (state: LastingState) => void,
  ) {
    this.link = share.link as Link;
    this.index = share.index;
  }

  get isAbsent(): boolean {
    return (this.causes & CAUSES.isAbsent[0]) !== 0;
  }

  get isConnected(): boolean {
    return (this.causes & CAUSES.isClosed[0]) === 0;
  }

  get isDiscarded(): boolean {
    return (this.causes & CAUSES.isDiscarded[0]) !== 0;
  }

  /** Returns false if the link's next event takes the slow path to tell. */
  update(patience: Patience, links: readonly Link[]): boolean {
    const { link } = this;
    this.isFarAhead = mayBeFarAhead(link, links);
    const causes = this.isFarAhead
      ? CAUSES.isAbsent[0] | bitIf(!link.ring.isLinkOpen, CAUSES.isClosed)
      : link.standing === Standing.Dropped
        ? absenceOf(link, patience)
        : oddityOf(link);
    if (causes === UNKNOWN) return false;
    this.at = link.ring.offsetOf(link.position);
    this.end = endOf(link);
    this.padBytes = 0;
    const { otherId, origin = 0 } = link;
    const { l1id: l1idOffset, bcid } = link.paths[0].offset;
    const bcidOffset = bcid || (link.isBcidTagOff ? ANY_OFFSET : 0);
    const isSame = origin === this.origin && l1idOffset === this.l1idOffset && bcidOffset === this.bcidOffset;
    if (isSame && causes === this.causes && otherId === this.otherId) return true;
    const own = Object.values(CAUSES).filter(([bit]) => causes & bit);
    Object.assign(this, { causes, origin, l1idOffset, bcidOffset, otherId });
    this.flags = own.reduce((flags, [, flag]) => flags | flag, 0);
    this.faults = own.flatMap(([, , faults]) => faults);
    this.onChange(this);
    return true;
  }

  moveTo(offset: number, padBytesPassed: number): void {
    this.at = offset;
    this.padBytes += padBytesPassed;
  }

  /** So many events are built, from the trigger with the number `first` on. */
  noteBuilt(first: number, events: number): void {
    const { link } = this;
    const path = link.paths[0];
    for (const kind of this.faults) link.countFaults(kind, events);
    if (this.isAbsent) {
      path.miss(first, events);
      if (this.isFarAhead) path.lost = path.gap;
      return link.noteAbsence();
    }
    const position = (link.position + this.at - link.ring.offsetOf(link.position)) | 0;
    link.consumeUpTo(position, this.padBytes, this.isDiscarded ? 'unusable' : 'built');
    link.goOn(events);
  }
}

/** Of the bytes of one connection that lie in one piece. */
function endOf({ ring, position }: Link): number {
  const inOnePiece = ring.contiguousBytesFrom(position);
  // A frame that ends with the piece must not pass for one that nothing follows yet.
  let sizeBytes = inOnePiece < ring.bytesFrom(position) ? inOnePiece - 1 : inOnePiece;
  for (const end of ring.ends) if (((end - position) | 0) >= 0) sizeBytes = Math.min(sizeBytes, (end - position) | 0);
  return ring.offsetOf(position) + sizeBytes;
}

function absenceOf(link: Link, patience: Patience): number {
  if (link.isTtc || link.isRestoring || patience.isHeeded(link) || link.paths.length > 1 || link.look()) return UNKNOWN;
  return CAUSES.isAbsent[0] | (link.ring.isLinkOpen ? bitIf(link.sendsJunk, CAUSES.sendsJunk) : CAUSES.isClosed[0]);
}

function oddityOf(link: Link): number {
  const { isAdrift, offset } = link.paths[0];
  // With both ids off a board's frames are dropped, and a BCID that is no crossing has no offset.
  if (!link.isSteady || (offset.l1id !== 0 && offset.bcid !== 0) || offset.bcid >= Lhc.CrossingsPerOrbit)
    return UNKNOWN;
  // Any frame's ids may show its place again.
  if (isAdrift && link.countMask === 0 && link.l1idMask !== 0) return UNKNOWN;
  return (
    bitIf(offset.l1id !== 0, link.isTtc ? CAUSES.isDiscarded : CAUSES.hasL1idOffset) |
    bitIf(offset.bcid !== 0 || link.isBcidTagOff, CAUSES.hasBcidOffset) |
    bitIf(link.otherId !== undefined, CAUSES.hasOtherId) |
    bitIf(isAdrift || link.mayBeMisplaced, CAUSES.hasLostPlace)
  );
}
