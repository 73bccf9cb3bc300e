import { isTtc } from '../../../libs/config/links.js';
import { Standing } from '../../../libs/counters/layouts.js';
import { haveBcidsVaried } from '../rule/bcids.js';
import { NONE, type Past } from '../rule/evidence.js';
import { WINDOW } from '../rule/explanations.js';
import { NO_SLIP, type Party, Path } from '../rule/path.js';
import { frameOf, type Verdict } from '../rule/verdict.js';
import { FramedLink, LinkField, type LinkParts } from './framed-link.js';

const LONGEST_REACH = 1 << 16;
const TTC_REACH = 1 << 23;
/** A rival that has fallen further behind than this, or got further ahead, is forgotten. */
const FURTHEST_RIVAL = 16;

/** What a link has for the next trigger. */
export const enum Claim {
  /** A frame, whole or not. */
  Frame,
  /** Only frames of later triggers. */
  Lost,
  /** Nothing yet. */
  Pending,
}

/** As it is kept in the counters. */
const Drift = { None: 0, Adrift: 1, FromStart: 2, UntilShown: 3 };

/** A link's frames, with what the builder remembers of its conduct. */
export class Link extends FramedLink implements Party {
  readonly isTtc = isTtc(this.config);
  readonly hasBcid = this.format.hasBcid;
  sharedMask = this.l1idMask;
  isAlone = false;
  standing: Standing = this.counters[LinkField.standing];
  /** Restored by the operator: it counts as disabled until its first frame fits, or its chance is over. */
  isRestoring = false;
  paths: Path[] = [new Path()];
  /** How many triggers came while the link was silent. It may have lost that many frames. */
  lag = 0;

  /** Its frames may be of other triggers than they fit. An ECR, its BCIDs or a pause in the triggers must show that. */
  isPlaceInDoubt = false;
  /** It owed frames while all links were quiet. */
  wasBehindAtPause = false;

  /** For the next trigger. Without a verdict of the rule, the link simply does as it did for the last. */
  claim = Claim.Pending;
  verdict: Verdict | undefined = undefined;
  /** While its `changes` stay at this, its frames are known to be of later triggers. */
  restingAt = NONE;
  restsUntilGap = 0;
  isAhead = false;
  /** The id of another board, if its last two frames had that. */
  otherId: number | undefined = undefined;
  /** Whether the `bcid` tag of its last frame was not the TTC link's BCID. */
  isBcidTagOff = false;
  private idAtBeginning: number | undefined = undefined;
  private lastId = NONE;
  private removedAt = 0;

  constructor(parts: LinkParts) {
    super(parts);
    const [path] = this.paths;
    path.count = this.counters[LinkField.nextCount] - 1;
    path.slack = this.counters[LinkField.slack];
    path.isAdrift = this.counters[LinkField.isAdrift] === Drift.Adrift;
    this.isOriginInDoubt = this.counters[LinkField.isAdrift] === Drift.FromStart;
    this.isPlaceInDoubt = this.counters[LinkField.isAdrift] === Drift.UntilShown;
    if (this.standing !== Standing.Live) path.gap = path.lost = 1;
  }

  /** For how many triggers in a row an earlier builder went without its frame. */
  get framesMissedBefore(): number {
    return this.counters[LinkField.framesMissed];
  }

  /** Takes up its story where an earlier builder left it. `built` ends with that builder's last trigger. */
  recall(built: Past): void {
    const [path] = this.paths;
    const [missed, l1id] = [this.framesMissedBefore, this.counters[LinkField.l1idOffset]];
    if (l1id !== 0) path.slip = path.offset = { ...NO_SLIP, l1id };
    if (missed === 0) return;
    [path.gap, path.lost] = [missed, this.counters[LinkField.framesGivenUp]];
    [path.owedFrom, path.owedTo] = [built.count - missed, built.count];
    this.lag = missed;
  }

  /** An id of 12 bits can be 512 ahead, and one of 4 bits a whole round. */
  get reach(): number {
    if (this.isTtc) return TTC_REACH;
    const round = ((this.countMask || this.l1idMask) >>> 0) + 1;
    const usual = Math.min(
      LONGEST_REACH,
      Math.max(round / (this.countMask === 0 ? 8 : 2), Math.min(round, 2 * WINDOW)),
    );
    return Math.max(usual, Math.min(2 * this.lag, round - 2 * WINDOW));
  }

  /** Whether its past has one explanation, and its last frame was as expected. */
  get isSettled(): boolean {
    const path = this.paths[0];
    return this.paths.length === 1 && path.gap === 0 && path.slip === path.offset;
  }

  /** Whether all its frames may be those of other triggers than the other links' are. */
  get mayBeMisplaced(): boolean {
    return (this.isOriginInDoubt || this.isPlaceInDoubt) && !this.isAlone;
  }

  /** Whether a pause in the triggers could show something of it. */
  get mayBeOutOfStep(): boolean {
    return this.isPlaceInDoubt || this.paths[0].gap > 0;
  }

  /** Whether its next frames are expected to follow on from its last, with any offset that that had. */
  get isSteady(): boolean {
    const path = this.paths[0];
    if (this.idAtBeginning !== undefined) return false;
    const isCounted = this.countMask === 0 || (path.count !== NONE && path.slack === 0);
    return (
      this.isSettled && isCounted && this.origin !== undefined && this.standing === Standing.Live && !this.isAtBreak
    );
  }

  /** Beyond those that the rule sees, it goes by their size. */
  waitingFrames(): number {
    this.look(WINDOW);
    if (this.frameCount < WINDOW) return this.frameCount;
    const seenBytes = (this.frame(this.frameCount - 1).nextPosition - this.position) | 0;
    return this.unreadBytes / (seenBytes / this.frameCount);
  }

  doBcidsShowPlace(built: Past): boolean {
    return this.hasBcid && haveBcidsVaried(built);
  }

  /** A frame without a board id has NaN. */
  isOwnId(boardId: number): boolean {
    const ownId = this.config.slid ?? this.config.id;
    return boardId === ownId || ownId === undefined || this.isTtc || Number.isNaN(boardId);
  }

  noteBoardId(boardId: number): void {
    this.otherId = boardId === this.lastId && !this.isOwnId(boardId) ? boardId : undefined;
    this.lastId = boardId;
  }

  /** `count` triggers have each had the link's next frame. */
  goOn(count: number): void {
    const path = this.paths[0];
    if (path.count !== NONE) path.count = ((path.count + count) & this.countMask) >>> 0;
    path.sinceLoss += count;
    this.lag = 0;
  }

  /** Acts on a path of the rule's, of whose frames `consumed` are built or discarded. */
  adopt(path: Path, rivals: readonly Path[], consumed: number): void {
    const kept = rivals.filter(
      ({ at, gap }) =>
        Math.abs(at - consumed) <= FURTHEST_RIVAL &&
        (gap === 0 || path.gap === 0) &&
        (at >= consumed || frameOf(path) !== undefined),
    );
    const least = Math.min(path.cost, ...kept.map(({ cost }) => cost));
    this.paths = [path, ...kept].map((one) => {
      const copy = one.followedBy(one.why, -least);
      copy.at -= consumed;
      copy.parent = copy.first = undefined;
      return copy;
    });
    this.paths[0].at = Math.max(0, this.paths[0].at);
    if (path.gap === 0) [this.lag, this.wasBehindAtPause] = [0, false];
  }

  /** An event has been built without it. */
  noteAbsence(): void {
    const hasIdAlone = this.countMask === 0 && this.l1idMask !== 0 && !this.isTtc;
    this.isPlaceInDoubt ||= hasIdAlone && Math.max(this.paths[0].gap, this.lag) > this.l1idMask >>> 1;
  }

  /** Throws away its frames up to `position`, and what was made of them. */
  startAfresh(position: number): void {
    const [path] = this.paths;
    this.discardUpTo(position);
    this.paths = [path];
    path.slip = path.offset = NO_SLIP;
    this.verdict = undefined;
  }

  /** `othersId` is given if the other links' ids go on with it, and only an ECR can bring this one's back to theirs. */
  override beginAgain(nextId: number | undefined, othersId?: number): void {
    super.beginAgain(nextId);
    this.paths = [new Path()];
    this.idAtBeginning = othersId;
    this.verdict = this.otherId = undefined;
    this.isPlaceInDoubt = this.wasBehindAtPause = this.isAhead = this.isRestoring = false;
    this.lag = 0;
    if (this.standing === Standing.Dropped) this.standing = Standing.Live;
  }

  /** Its first frame after a new beginning shows its offset. With a short id, the rule would take that for lost frames. */
  learnOffset(): void {
    const head = this.idAtBeginning === undefined ? undefined : this.look();
    if (!head || this.idAtBeginning === undefined) return;
    const [path] = this.paths;
    const l1id = (head.l1id - this.idAtBeginning) & this.l1idMask;
    // After a trigger without its frame, nothing says which the first is of.
    if (path.gap > 0 || !head.isWhole || !head.hasIds) this.isPlaceInDoubt ||= this.l1idMask !== 0 && !this.hasBcid;
    else if (l1id !== 0) path.slip = path.offset = { ...NO_SLIP, l1id };
    this.idAtBeginning = undefined;
  }

  /** Any number of its frames may be lost. */
  losePlace(): void {
    this.lag = Infinity;
    this.paths[0].isAdrift ||= this.countMask === 0;
  }

  remove(built: Past): void {
    if (this.standing !== Standing.Removed) this.removedAt = built.count;
    this.standing = Standing.Removed;
  }

  restore(built: Past): void {
    const [path] = this.paths;
    path.miss(this.removedAt, Math.max(1, built.count - this.removedAt));
    path.at = 0;
    path.lost = path.gap;
    this.paths = [path];
    this.noteAbsence();
    this.standing = Standing.Dropped;
    this.isRestoring = true;
  }

  /** Writes what a successor needs into the counters. */
  checkpoint(): void {
    const { counters, paths } = this;
    const { count, slack, gap, lost, offset, isAdrift } = paths[0];
    this.countTaken();
    counters[LinkField.position] = this.position;
    counters[LinkField.standing] = this.standing;
    counters[LinkField.origin] = (this.origin ?? NONE) + 1;
    counters[LinkField.nextCount] = count + 1;
    counters[LinkField.slack] = slack;
    counters[LinkField.framesMissed] = gap;
    counters[LinkField.framesGivenUp] = lost;
    counters[LinkField.l1idOffset] = offset.l1id;
    const drift = isAdrift || (gap > 0 && this.countMask === 0) ? Drift.Adrift : Drift.None;
    counters[LinkField.isAdrift] = this.isOriginInDoubt
      ? Drift.FromStart
      : this.isPlaceInDoubt
        ? Drift.UntilShown
        : drift;
  }
}
