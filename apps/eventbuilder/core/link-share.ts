import { Standing } from '../../../libs/counters/layouts.js';
import { Flag, FLAG_NAMES, type FlagName } from '../../../libs/formats/rod.js';
import { l1idOf, type Trigger as TriggerFields } from '../../../libs/formats/trigger.js';
import { Lhc } from '../../../libs/formats/wire.js';
import type { BoardData } from '../../../libs/front-ends/front-end.js';
import type { Log } from '../../../libs/log/log.js';
import { NONE, type Past } from '../rule/evidence.js';
import { MOST_SKIPPED, WINDOW } from '../rule/explanations.js';
import { isSameSlip, NO_SLIP, type Path, type Slip } from '../rule/path.js';
import type { Trigger } from '../rule/triggers.js';
import { discardFrame, discardSkipped } from './discards.js';
import type { FoundFrame } from './frame-finder.js';
import { Claim, type Link } from './link.js';

/** One link's share of the event that is being built. A board that is switched off has no link. */
export class LinkShare implements BoardData {
  isDisabled = true;
  isConnected = false;
  frame: FoundFrame | undefined = undefined;
  start = 0;
  flags = 0;
  errors = 0;

  constructor(
    readonly index: number,
    readonly link: Link | undefined,
    private readonly log: Log,
  ) {}

  complain(problem: string, flag: FlagName = 'corrupt', count = 1): void {
    this.flags |= FLAG_NAMES.includes(flag) ? 1 << FLAG_NAMES.indexOf(flag) : Flag.Corrupt;
    this.link?.fault('badData', () => problem, count);
  }

  disagree(problem: string, isWithTtc: boolean): void {
    if (this.link) this.link.isBcidTagOff ||= isWithTtc;
    if (!(this.flags & Flag.BcidMismatch)) this.link?.fault('bcidMismatch', () => problem);
    this.flags |= Flag.BcidMismatch;
  }

  /** Acts on the link's claim, or for a trigger that no link has, on none. */
  open(trigger: Trigger | undefined, built: Past): void {
    const { link } = this;
    this.frame = undefined;
    this.flags = this.errors = 0;
    if (!link) return;
    if (trigger && link.standing !== Standing.Removed) {
      if (link.isPlaceInDoubt && link.claim === Claim.Frame) link.isPlaceInDoubt = !showsPlace(link, trigger, built);
      if (link.verdict) this.followVerdict(link, link.verdict.path, trigger, built);
      else this.goOn(link, trigger, built.count);
    }
    this.isDisabled = link.standing === Standing.Removed || link.isRestoring;
    this.isConnected = link.ring.isLinkOpen;
    if (this.isDisabled) this.flags = 0;
    if (!this.frame) link.noteAbsence();
    if (this.frame || this.isDisabled) return;
    this.flags |= Flag.Missing | (link.claim === Claim.Pending && link.sendsJunk ? Flag.Corrupt : 0);
    link.fault('missing', () =>
      link.isTtc
        ? 'expected a TTC frame, got none. The event is built from the boards'
        : 'expected a frame, got none that can be used',
    );
  }

  /** For the fast path: the link's share of one more event in its lasting state. */
  keepOn(frame: FoundFrame | undefined, start: number, flags: number, trigger: TriggerFields): void {
    const link = this.link as Link;
    this.frame = frame;
    this.start = start;
    this.flags = flags;
    this.errors = frame ? frame.errors : 0;
    this.isDisabled = false;
    this.isConnected = link.ring.isLinkOpen;
    if (!frame || frame.hasIds) return;
    frame.l1id = trigger.extendedL1id & link.l1idMask;
    frame.bcid = trigger.bcid;
  }

  leaveOut(): void {
    this.frame = undefined;
    this.flags = this.errors = 0;
    this.isDisabled = true;
    this.isConnected = this.link?.ring.isLinkOpen ?? false;
  }

  /** The event is written, so its frame can go. */
  close(): void {
    if (this.frame) this.link?.consume('built');
  }

  private goOn(link: Link, trigger: Trigger, number: number): void {
    if (link.claim === Claim.Frame) {
      this.take(link, link.paths[0], trigger);
      return link.goOn(1);
    }
    const [path] = link.paths;
    path.miss(number, 1);
    if (link.claim === Claim.Lost) path.lost = path.gap;
  }

  private followVerdict(link: Link, path: Path, trigger: Trigger, built: Past): void {
    const { rivals, isInDoubt, isAhead, restsUntilGap } = link.verdict as NonNullable<Link['verdict']>;
    const hasFrame = link.claim === Claim.Frame && path.at > 0;
    const skipped = hasFrame ? path.at - 1 : path.at;
    // If no good frame follows them, the damaged ones may have been the trigger's own.
    if (!hasFrame) for (let index = 0; index < skipped; index++) this.noteDamage(link.frame(index));
    const consumed = discardSkipped(link, path, skipped) + Number(hasFrame);
    if (!isSameSlip(path.offset, link.paths[0].offset) && path.offset !== NO_SLIP) this.reportOffset(link, path.offset);
    if (hasFrame && hidesShift(link, path, trigger) && !link.doBcidsShowPlace(built)) link.isPlaceInDoubt = true;
    link.adopt(path, rivals, consumed);
    if (hasFrame) this.take(link, path, trigger);
    link.isAhead = isAhead;
    link.restsUntilGap = restsUntilGap;
    link.restingAt = link.claim === Claim.Lost ? link.changes : NONE;
    if (!isInDoubt || !this.frame || this.flags !== 0) return;
    this.flags |= Flag.Corrupt;
    link.fault('doubtful', () => 'its frame has the right ids, but may as well be that of another trigger');
  }

  private noteDamage({ isWhole, scan, errors }: FoundFrame): void {
    if (isWhole) return;
    this.flags |= scan === 'tooLong' ? Flag.Overflow : Flag.Corrupt;
    this.errors |= errors;
  }

  private take(link: Link, path: Path, { id, bcid }: Trigger): void {
    const [frame, { slip }] = [link.frame(0), path];
    const isAdrift = path.isAdrift || link.mayBeMisplaced;
    // With both ids wrong, nothing vouches for a frame. A TTC frame has nothing but its ids to give.
    if (!frame.isWhole || (slip.l1id !== 0 && (slip.bcid !== 0 || link.isTtc))) {
      this.flags |= frame.isWhole ? Flag.Corrupt : 0;
      this.noteDamage(frame);
      return discardFrame(link, 'hasBothIdsWrong');
    }
    this.frame = frame;
    link.noteBoardId(frame.boardId);
    link.isBcidTagOff = false;
    this.start = link.ring.offsetOf(frame.position);
    this.errors = frame.errors;
    if (!frame.hasIds) [frame.l1id, frame.bcid] = [id & link.l1idMask, Math.max(0, bcid)];
    if (slip !== NO_SLIP || isAdrift || frame.isSuspect || !link.isOwnId(frame.boardId))
      this.flag(link, frame, slip, isAdrift, id, bcid);
    if (link.standing === Standing.Live) return;
    const topic = { severity: 'INFO', id: 'linkRejoined', link: link.config.name, what: 'times rejoined' } as const;
    this.log.repeated(topic, () => `${link.config.name} has rejoined the run.`);
    link.standing = Standing.Live;
    link.isRestoring = false;
  }

  private flag(link: Link, frame: FoundFrame, slip: Slip, isAdrift: boolean, id: number, bcid: number): void {
    const blame = (flag: Flag, ...fault: Parameters<Link['fault']>): void => {
      this.flags |= flag;
      link.fault(...fault);
    };
    const { slid, id: ownId } = link.config;
    const idName = slid === undefined ? 'id' : 'SLID';
    if (slip.l1id !== 0)
      blame(
        Flag.L1idMismatch,
        'l1idMismatch',
        () => `expected ${(id & link.l1idMask) >>> 0} in the L1ID's low bits, got ${frame.l1id}`,
      );
    else if (slip.count !== 0)
      blame(Flag.L1idMismatch, 'l1idMismatch', () => `its frame count of ${frame.count} does not follow on`);
    if (slip.bcid !== 0)
      blame(Flag.BcidMismatch, 'bcidMismatch', () =>
        bcid === NONE
          ? `got BCID ${frame.bcid}, which no other link confirms`
          : `expected BCID ${bcid}, got ${frame.bcid}`,
      );
    if (isAdrift)
      blame(
        Flag.Corrupt,
        'doubtful',
        () => 'it has lost its place, and its ids cannot show which trigger a frame belongs to',
      );
    if (frame.isSuspect) blame(Flag.Corrupt, 'damaged', () => 'no header follows its frame, which may have been cut');
    if (!link.isOwnId(frame.boardId))
      blame(Flag.Corrupt, 'wrongBoard', () => `expected ${idName} ${slid ?? ownId}, got ${idName} ${frame.boardId}`);
  }

  private reportOffset({ config: { name }, l1idMask }: Link, { l1id, bcid }: Slip): void {
    const [id, offset] =
      l1id === 0 ? ['BCID', signed(bcid, Lhc.CrossingsPerOrbit)] : ['L1ID', signed(l1id >>> 0, (l1idMask >>> 0) + 1)];
    const mend =
      id === 'BCID' ? "Check the board's BCID offset" : 'An ECR, or a reset of its counter, should bring it back';
    const text = `${name}: the ${id} has an offset of ${offset > 0 ? '+' : ''}${offset} in every event. ${mend}.`;
    this.log.repeated({ severity: 'WARNING', id: 'idMismatch', link: name, what: 'steady offsets' }, () => text);
  }
}

/** Whether the frame that the path takes could as well fit the trigger because some counter has slipped. */
function hidesShift(link: Link, { why }: Path, { step }: Trigger): boolean {
  const [{ offset, isLossUnseen, lost }] = link.paths;
  if (link.isTtc) return false;
  // The offset may have been a long loss, and what ends it an ECR.
  if (why === 'isBackInLine') return offset.l1id !== 0 && link.frame(0).l1id === 0;
  const hasNotRestarted = step === 'restart' && link.countMask !== 0 && link.frame(0).count > MOST_SKIPPED;
  return hasNotRestarted || (isLossUnseen && lost > MOST_SKIPPED);
}

/** Whether a link's frame can be of this trigger only, and not of one a whole round of its id away. */
function showsPlace(link: Link, { step }: Trigger, built: Past): boolean {
  // Periods can be as long as each other by chance, but hardly long ones.
  const endsLongPeriod = step === 'ecr' && l1idOf(built.idAt(1)) >= WINDOW;
  const isNextFrame = link.verdict?.path.why === 'fits' && link.verdict.path.at === 1;
  return (endsLongPeriod && link.isSettled && isNextFrame) || link.doBcidsShowPlace(built);
}

/** An offset of a counter that wraps at `modulus`, as near to 0 as it can be. */
function signed(offset: number, modulus: number): number {
  return offset > modulus / 2 ? offset - modulus : offset;
}
