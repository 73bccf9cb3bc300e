import type { LinkConfig } from '../../../libs/schema/config.js';
import { type FaultKind, LinkStanding } from '../../../libs/runtime/counters/layouts.js';
import { Flag, FLAG_NAMES, type FlagName } from '../../../libs/formats/rod.js';
import type { BoardData } from '../../../libs/front-ends/front-end.js';
import type { FoundFrame } from '../framing/frame-finder.js';
import type { FrameQueue } from '../framing/frame-queue.js';
import { type FaultReporter, NONE } from '../matching/frames.js';
import type { Link } from '../matching/link.js';
import type { TriggerKey } from '../matching/triggers.js';

/** An enabled link: its configuration, frame queue, matching state and fault reporter. */
export interface LinkInput {
  readonly config: LinkConfig;
  readonly queue: FrameQueue;
  readonly link: Link;
  readonly faults: FaultReporter & {
    fault(kind: FaultKind, describe: () => string, count?: number): void;
    /** Counts `count` more faults like one already reported, with no new message. */
    repeat(kind: FaultKind, count: number): void;
    boardError(nth: number, name: string): void;
  };
}

/** One link's contribution to the event being written. Valid until the next event. */
export class LinkData implements BoardData {
  isDisabled = true;
  isConnected = false;
  frame: FoundFrame | undefined = undefined;
  start = 0;
  flags = 0;
  errors = 0;
  /** The flags and faults that recur if the kernel repeats this event: all but those from the frame's contents. */
  lastingFlags = 0;
  readonly lastingFaults: FaultKind[] = [];
  /** Whether the frame's `bcid` tag is not the TTC link's BCID. */
  isBcidTagOff = false;
  otherId: number | undefined = undefined;

  /** `index` is the position among the boards. A disabled board has no `input`. */
  constructor(
    readonly index: number,
    readonly input: LinkInput | undefined,
  ) {}

  complain(problem: string, flag: FlagName = 'corrupt', count = 1): void {
    this.flags |= FLAG_NAMES.includes(flag) ? 1 << FLAG_NAMES.indexOf(flag) : Flag.Corrupt;
    this.input?.faults.fault('badData', () => problem, count);
  }

  reportError(nth: number, name: string): void {
    this.flags |= Flag.Corrupt;
    this.input?.faults.boardError(nth, name);
  }

  disagree(problem: string, isWithTtc: boolean): void {
    if (this.flags & Flag.BcidMismatch) return;
    this.isBcidTagOff = isWithTtc;
    if (isWithTtc) return this.blame(Flag.BcidMismatch, 'bcidMismatch', () => problem);
    this.flags |= Flag.BcidMismatch;
    this.input?.faults.fault('bcidMismatch', () => problem);
  }

  /** Begins an event: takes the link's frame and flags as the matcher decided them. */
  open(trigger: TriggerKey): void {
    const { input } = this;
    this.frame = this.otherId = undefined;
    this.flags = this.lastingFlags = this.errors = 0;
    this.isBcidTagOff = false;
    if (this.lastingFaults.length > 0) this.lastingFaults.length = 0;
    if (!input) return;
    const { link, queue } = input;
    const frame = link.standing !== LinkStanding.Removed && link.givesFrame ? queue.peek(0) : undefined;
    this.isDisabled = link.standing === LinkStanding.Removed || link.isRestoring;
    this.isConnected = queue.isOpen;
    if (this.isDisabled) return frame && queue.take('unusable');
    if (frame && link.isUsable(frame, link.flags)) this.keep(input, frame, trigger);
    else this.goWithout(input, frame);
    if (!link.hasLostFrame) return;
    link.hasLostFrame = false;
    this.flags |= Flag.Corrupt;
    input.faults.fault('doubtful', () => 'it has sent a frame too many before this one, which is dropped');
  }

  /** Ends the event: takes the frame off the link's queue. */
  close(): void {
    if (this.frame) this.input?.queue.take('built');
  }

  private keep({ link, queue, config }: LinkInput, frame: FoundFrame, trigger: TriggerKey): void {
    const ownId = config.slid ?? config.id;
    this.frame = frame;
    this.start = queue.ring.offsetOf(frame.position);
    this.errors = frame.errors;
    if (link.flags !== 0) this.blameIds(link, frame, trigger);
    if (!frame.hasIds) [frame.l1id, frame.bcid] = [trigger.id & link.idMask, Math.max(0, trigger.bcid)];
    // A frame without a board id has NaN.
    if (frame.boardId !== ownId && ownId !== undefined && !link.isTtc && !Number.isNaN(frame.boardId))
      this.blameBoardId(config, frame.boardId);
    if (!frame.isSuspect) return;
    this.flags |= Flag.Corrupt;
    link.report.fault('damaged', () => 'no header follows its frame, which may have been cut');
  }

  private blameIds(link: Link, frame: FoundFrame, { id, bcid }: TriggerKey): void {
    const { flags, idMask, origin } = link;
    if (flags & Flag.L1idMismatch)
      this.blame(Flag.L1idMismatch, 'l1idMismatch', () =>
        link.idError(frame, id) === 0
          ? `its frame count of ${frame.count} does not follow on`
          : `expected ${(id & idMask) >>> 0} in the L1ID's low bits, got ${((frame.l1id - origin) & idMask) >>> 0}`,
      );
    if (flags & Flag.BcidMismatch)
      this.blame(Flag.BcidMismatch, 'bcidMismatch', () =>
        bcid === NONE
          ? `got BCID ${frame.bcid}, which no other link confirms`
          : `expected BCID ${bcid}, got ${frame.bcid}`,
      );
    if (flags & Flag.Corrupt)
      this.blame(Flag.Corrupt, 'doubtful', () => 'it has lost its place, so its frame may be that of another trigger');
  }

  private blameBoardId({ slid, id }: LinkConfig, otherId: number): void {
    const name = slid === undefined ? 'id' : 'SLID';
    this.otherId = otherId;
    this.blame(Flag.Corrupt, 'wrongBoard', () => `expected ${name} ${slid ?? id}, got ${name} ${otherId}`);
  }

  private goWithout({ link, queue }: LinkInput, frame: FoundFrame | undefined): void {
    let flags = Flag.Missing | (frame || queue.sendsJunk ? Flag.Corrupt : 0);
    if (frame) {
      if (frame.scan === 'tooLong') flags = Flag.Missing | Flag.Overflow;
      this.errors = frame.isWhole ? 0 : frame.errors;
      this.lastingFaults.push(frame.isWhole ? 'stray' : frame.scan === 'tooLong' ? 'tooLong' : 'damaged');
      queue.drop('stray');
    }
    if (!link.isTtc) return this.blame(flags, 'missing', () => 'expected a frame, got none that can be used');
    this.blame(Flag.Corrupt, 'missing', () => 'expected a TTC frame, got none. The event is built from the boards');
  }

  private blame(flags: number, kind: FaultKind, describe: () => string): void {
    this.flags |= flags;
    this.lastingFlags |= flags;
    this.lastingFaults.push(kind);
    this.input?.faults.fault(kind, describe);
  }
}
