import { Header } from '../../libs/formats/rob.js';
import { ecrCountOf } from '../../libs/formats/trigger.js';

/** An entry of the circular buffer: these words, then the ROB fragment. */
const enum Entry {
  Words,
  ExtendedL1id,
  IsStored,
  Rob,
}

const NONE = -1;
/** The index has one slot for every so many words of the buffer: fewer than the smallest entry has. */
const WORDS_PER_SLOT = 16;

/**
 * One readout link's fragments, as in the ROBIN and CRUSH cards: a circular buffer, with an index by extended L1ID.
 * A fragment that is still there when its place is needed again moves to the overflow store.
 */
export class LinkBuffer {
  private readonly words: Int32Array;
  private readonly index: Int32Array;
  private readonly overflow = new Map<number, Int32Array>();
  private readonly overflowLimitWords: number;
  private overflowWords = 0;
  private storedInRing = 0;
  private head = 0;
  private tail = 0;
  /** Where the entries before the wrap end, while `head` is behind `tail`. */
  private wrap = NONE;

  /** `sizeBytes` is a power of two. The overflow store is a quarter of that. */
  constructor(sizeBytes: number) {
    this.words = new Int32Array(sizeBytes / 4);
    this.index = new Int32Array(this.words.length / WORDS_PER_SLOT).fill(NONE);
    this.overflowLimitWords = this.words.length / 4;
  }

  get stored(): number {
    return this.storedInRing + this.overflow.size;
  }

  get overflowed(): number {
    return this.overflow.size;
  }

  /** Returns false, with nothing stored, if the buffer is full. */
  store(extendedL1id: number, source: Int32Array, start: number): boolean {
    const { words, index } = this;
    const robWords = source[start + Header.TotalWords];
    const slot = this.slotOf(extendedL1id);
    if ((index[slot] !== NONE && !this.evict(index[slot])) || !this.makeRoom(Entry.Rob + robWords)) return false;
    const entry = (index[slot] = this.head);
    words[entry + Entry.Words] = Entry.Rob + robWords;
    words[entry + Entry.ExtendedL1id] = extendedL1id;
    words[entry + Entry.IsStored] = 1;
    for (let word = 0; word < robWords; word++) words[entry + Entry.Rob + word] = source[start + word];
    this.head += Entry.Rob + robWords;
    this.storedInRing++;
    return true;
  }

  /** Valid until the next `store`. */
  find(extendedL1id: number): Int32Array | undefined {
    const entry = this.entryOf(extendedL1id);
    return entry === NONE ? this.overflow.get(extendedL1id) : this.robOf(entry);
  }

  /** Returns whether the fragment was there. */
  clear(extendedL1id: number): boolean {
    const entry = this.entryOf(extendedL1id);
    if (entry !== NONE) {
      this.release(entry);
      return true;
    }
    if (this.overflow.size === 0) return false;
    this.overflowWords -= this.overflow.get(extendedL1id)?.length ?? 0;
    return this.overflow.delete(extendedL1id);
  }

  get oldestL1id(): number | undefined {
    for (const extendedL1id of this.overflow.keys()) return extendedL1id;
    return this.storedInRing > 0 ? this.words[this.tail + Entry.ExtendedL1id] : undefined;
  }

  /** The multiplier keeps the first events after an ECR away from the slots of those after the one before. */
  private slotOf(extendedL1id: number): number {
    return (extendedL1id + Math.imul(ecrCountOf(extendedL1id), 0x9e3779)) & (this.index.length - 1);
  }

  private entryOf(extendedL1id: number): number {
    const entry = this.index[this.slotOf(extendedL1id)];
    return entry !== NONE && this.words[entry + Entry.ExtendedL1id] === extendedL1id ? entry : NONE;
  }

  private robOf(entry: number): Int32Array {
    return this.words.subarray(entry + Entry.Rob, entry + this.words[entry + Entry.Words]);
  }

  private makeRoom(entryWords: number): boolean {
    for (;;) {
      if (this.wrap === NONE) {
        if (this.head + entryWords <= this.words.length) return true;
        this.wrap = this.head;
        this.head = 0;
      }
      if (this.head + entryWords <= this.tail) return true;
      if (!this.evict(this.tail)) return false;
    }
  }

  private evict(entry: number): boolean {
    const rob = this.robOf(entry);
    if (this.overflowWords + rob.length > this.overflowLimitWords) return false;
    this.overflow.set(this.words[entry + Entry.ExtendedL1id], rob.slice());
    this.overflowWords += rob.length;
    this.release(entry);
    return true;
  }

  /** Afterwards `tail` is the oldest entry that is still stored. */
  private release(entry: number): void {
    const { words } = this;
    words[entry + Entry.IsStored] = 0;
    this.index[this.slotOf(words[entry + Entry.ExtendedL1id])] = NONE;
    if (--this.storedInRing === 0) {
      this.head = this.tail = 0;
      this.wrap = NONE;
      return;
    }
    while (words[this.tail + Entry.IsStored] === 0) {
      this.tail += words[this.tail + Entry.Words];
      if (this.tail !== this.wrap) continue;
      this.tail = 0;
      this.wrap = NONE;
    }
  }
}
