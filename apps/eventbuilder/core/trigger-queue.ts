import { blankTrigger, type Trigger } from '../../../libs/formats/trigger.js';
import { readTtcFrame, TtcFrame } from '../../../libs/formats/ttc-frame.js';
import { hex, readWireWord, Wire } from '../../../libs/formats/wire.js';
import { KeyLog, matchKey, NOWHERE } from './key-log.js';
import { LinkField, type LinkParts, LinkStream } from './link-stream.js';

/** The most triggers that the matching looks ahead. */
const CAPACITY = 1 << 15;

const enum Column {
  ExtendedL1id,
  Bcid,
  /** The trigger type above the 24 bits of the orbit. */
  TypeAndOrbit,
  /** Where the trigger's frame starts in the TTC ring. */
  Position,
  Count,
}

/**
 * The TTC link as a list of triggers: those that wait to be built, and the keys of those that were. A trigger's
 * *distance* is 0 for the one that is built next, and its *age* is 1 for the one that was built last.
 */
export class TriggerQueue extends LinkStream {
  length = 0;
  /** Whether `previousL1id` is set. */
  hasPrevious = false;
  previousL1id = 0;
  /** No frame that ends after this position is read. */
  cut?: number;
  readonly l1idMask: number;
  readonly built: KeyLog;
  private readonly waiting = new KeyLog(new Int32Array(CAPACITY));
  private readonly rows = new Int32Array(CAPACITY * Column.Count);
  private readonly scratch = blankTrigger();
  private isInJunk = false;

  constructor(parts: LinkParts, l1idBits: number, history: Int32Array) {
    super(parts);
    this.built = new KeyLog(history);
    this.l1idMask = 2 ** l1idBits - 1;
  }

  /** One row stays free for a trigger that has to be put in front. */
  get isFull(): boolean {
    return this.length >= CAPACITY - 1;
  }

  /** Where the frame of the next trigger starts. */
  get builtPosition(): number {
    return this.length > 0 ? this.rows[this.rowAt(0) + Column.Position] : this.position;
  }

  get contiguousUnbuiltBytes(): number {
    const { builtPosition, ring } = this;
    return Math.min(ring.contiguousBytesFrom(builtPosition), ((this.cut ?? ring.end) - builtPosition) | 0);
  }

  get unbuiltBytes(): number {
    return this.ring.bytesFrom(this.builtPosition);
  }

  /** Reads frames until `wanted` triggers wait, or the ring has no more. */
  readAhead(wanted = CAPACITY - 1): void {
    const { ring, view, scratch } = this;
    const end = this.cut ?? ring.end;
    while (this.length < wanted && ((end - this.position) | 0) >= 4) {
      const at = ring.offsetOf(this.position);
      if (readWireWord(view, at) !== TtcFrame.Header) this.skipNoise(at);
      else if (((end - this.position) | 0) < TtcFrame.Bytes) return;
      else if (readTtcFrame(view, at, scratch)) this.append(scratch);
      else this.skipDamagedFrame(at);
    }
  }

  l1idAt(distance: number): number {
    return this.rows[this.rowAt(distance) + Column.ExtendedL1id];
  }

  bcidAt(distance: number): number {
    return this.rows[this.rowAt(distance) + Column.Bcid];
  }

  keyAt(distance: number): number {
    return this.waiting.keyAtAge(this.length - distance);
  }

  readNext(into: Trigger): void {
    const row = this.rowAt(0);
    into.extendedL1id = this.rows[row + Column.ExtendedL1id];
    into.bcid = this.rows[row + Column.Bcid];
    into.triggerType = this.rows[row + Column.TypeAndOrbit] >>> 24;
    into.orbit = this.rows[row + Column.TypeAndOrbit] & 0xffffff;
  }

  /** To the nearest waiting trigger with this key, or NOWHERE. */
  distanceTo(key: number): number {
    if (this.length > 0 && this.keyAt(0) === key) return 0;
    const age = this.waiting.ageOf(key, this.length, 'oldest');
    return age === NOWHERE ? NOWHERE : this.length - age;
  }

  /** Of the latest built trigger with this key, or NOWHERE. */
  ageOf(key: number): number {
    return this.built.ageOf(key, this.built.capacity, 'newest');
  }

  markBuilt(): void {
    this.previousL1id = this.l1idAt(0);
    this.hasPrevious = true;
    this.built.append(this.keyAt(0));
    this.length--;
  }

  /** The fast path has built triggers straight from the ring, and has put their keys into the history. */
  markBuiltInPlace(count: number, sizeBytes: number, lastL1id: number): void {
    if (count > this.length) this.position = (this.builtPosition + sizeBytes) | 0;
    this.length = Math.max(0, this.length - count);
    this.built.end = (this.built.end + count) | 0;
    this.previousL1id = lastL1id;
    this.isInJunk &&= this.length > 0;
  }

  discardNext(): void {
    this.counters[LinkField.discardedBytes] += TtcFrame.Bytes;
    this.length--;
  }

  /** Puts a trigger whose frame never came in front of the others. */
  putInFront(extendedL1id: number, bcid: number): void {
    const position = this.builtPosition;
    this.length++;
    this.rows.set([extendedL1id, bcid, 0, position], this.rowAt(0));
    this.waiting.setKeyAtAge(this.length, matchKey(extendedL1id & this.l1idMask, bcid));
  }

  override checkpoint(): void {
    this.counters[LinkField.position] = this.builtPosition;
  }

  private rowAt(distance: number): number {
    return ((this.waiting.end - this.length + distance) & (CAPACITY - 1)) * Column.Count;
  }

  private append({ extendedL1id, bcid, triggerType, orbit }: Trigger): void {
    const row = this.rowAt(this.length);
    this.rows[row + Column.ExtendedL1id] = extendedL1id;
    this.rows[row + Column.Bcid] = bcid;
    this.rows[row + Column.TypeAndOrbit] = (triggerType << 24) | orbit;
    this.rows[row + Column.Position] = this.position;
    this.waiting.append(matchKey(extendedL1id & this.l1idMask, bcid));
    this.length++;
    this.position = (this.position + TtcFrame.Bytes) | 0;
    this.isInJunk = false;
  }

  private skipNoise(at: number): void {
    const word = readWireWord(this.view, at);
    if (word === Wire.PadWord) {
      this.position = (this.position + 4) | 0;
      return;
    }
    if (!this.isInJunk) this.fault('junk', () => `expected a TTC header or a pad word, got ${hex(word)}`);
    this.isInJunk = true;
    this.discardUpTo(this.position + 1);
  }

  private skipDamagedFrame(at: number): void {
    const words = (): string => [0, 4, 8, 12, 16].map((offset) => hex(readWireWord(this.view, at + offset))).join(' ');
    this.fault('damaged', () => `expected a TTC frame, got ${words()}`);
    this.isInJunk = true;
    this.discardUpTo(this.position + 1);
  }
}
