import type { FragmentView } from '../../../libs/formats/fragment.js';
import { emptyRob, Header, RobStatus } from '../../../libs/formats/rob.js';
import { RodHeader } from '../../../libs/formats/rod.js';
import { followsDirectly, isAfter } from '../../../libs/formats/trigger.js';
import { LinkBuffer } from './link-buffer.js';
import type { RosLinkStatus } from '../protocol.js';

const EMPTY_ROD_VERSION = 0x03010000;

/** One source of fragments: its buffer, its place in the L1ID sequence, and its counts. */
export class RosLink {
  readonly buffer: LinkBuffer;
  private fragments = 0;
  private badFragments = 0;
  private xoffs = 0;
  private isXoff = false;
  private runWord = 0;
  private hasFragments = false;
  private lastL1id = 0;

  constructor(
    readonly sourceId: number,
    bufferBytes: number,
  ) {
    this.buffer = new LinkBuffer(bufferBytes);
  }

  /** Sets the fragment's sequence bits, and stores it. Returns false if the buffer is full: XOFF. */
  receive(fragment: FragmentView): boolean {
    const { words, start } = fragment;
    const l1id = fragment.header(RodHeader.ExtendedL1id) | 0;
    const runWord = fragment.header(RodHeader.Run) | 0;
    const isInSameRun = this.hasFragments && runWord === this.runWord;
    if (isInSameRun && !followsDirectly(this.lastL1id, l1id)) words[start + Header.Status] |= RobStatus.OutOfSequence;
    if (this.buffer.clear(l1id) && isInSameRun) words[start + Header.Status] |= RobStatus.Duplicate;
    const wasXoff = this.isXoff;
    this.isXoff = !this.buffer.store(l1id, words, start);
    if (this.isXoff) {
      this.xoffs += Number(!wasXoff);
      return false;
    }
    this.fragments++;
    const status = words[start + Header.Status];
    if (status >>> 16 !== 0) this.badFragments++;
    // Too little of it came to trust its ids.
    if (status & RobStatus.TooShort) return true;
    this.hasFragments = true;
    this.runWord = runWord;
    this.lastL1id = l1id;
    return true;
  }

  reset(): void {
    this.fragments = this.badFragments = this.xoffs = 0;
    this.hasFragments = false;
    for (let l1id; (l1id = this.buffer.oldestL1id) !== undefined;) this.buffer.clear(l1id);
  }

  mayStillCome(extendedL1id: number): boolean {
    // One from before the counters restarted may be stored, although its id seems to lie ahead.
    return !this.hasFragments || (isAfter(this.lastL1id, extendedL1id) && !this.buffer.find(extendedL1id));
  }

  /** The stored fragment, or else an empty one that says whether it is lost or pending. */
  fragmentFor(extendedL1id: number): Int32Array {
    const stored = this.buffer.find(extendedL1id);
    if (stored) return stored;
    const source = { sourceId: this.sourceId, rodVersion: EMPTY_ROD_VERSION, runWord: this.runWord };
    return emptyRob(source, extendedL1id, this.mayStillCome(extendedL1id) ? RobStatus.Pending : RobStatus.Lost);
  }

  status(): RosLinkStatus {
    const { sourceId, fragments, badFragments, xoffs, buffer } = this;
    return {
      sourceId,
      fragments,
      badFragments,
      stored: buffer.stored,
      inOverflow: buffer.inOverflow,
      xoff: this.isXoff,
      xoffs,
    };
  }
}
