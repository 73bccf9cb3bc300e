import { Header } from '../../../libs/formats/rob.js';
import { ecrCountOf } from '../../../libs/formats/trigger.js';

/** What is known of each fragment in the circular buffer, in the order in which they came. */
const enum Entry {
  ExtendedL1id,
  /** The fragment's offset in the buffer, or NONE once it is gone. */
  Start,
  Words,
}

const NONE = -1;
/** One entry and one index slot for every this many words, which is fewer than the smallest fragment has. */
const WORDS_PER_ENTRY = 16;

/**
 * One readout link's fragments, as in the ROBIN and CRUSH cards: a circular buffer, with an index by extended L1ID.
 * A fragment that is still there when its place is needed again moves to the overflow store.
 */
export class LinkBuffer {
  private readonly words: Int32Array;
  private readonly entries: Int32Array;
  private readonly index: Int32Array;
  /** The entries whose slot of the index a newer fragment has taken. They keep their place in the order. */
  private readonly displaced = new Map<number, number>();
  private readonly overflow = new Map<number, Int32Array>();
  private overflowWords = 0;
  private storedInRing = 0;
  private oldestEntry = 0;
  private nextEntry = 0;
  private head = 0;
  /** Fragments that lie side by side are copied in together, from `source` to just before `head`. */
  private source: Int32Array = new Int32Array(0);
  private sourceEnd = 0;
  private uncopiedWords = 0;

  /** `sizeBytes` is a power of two. The overflow store is a quarter of that. */
  constructor(sizeBytes: number) {
    // Filling takes the page faults now, rather than under load.
    this.words = new Int32Array(sizeBytes / 4).fill(0);
    this.index = new Int32Array(this.words.length / WORDS_PER_ENTRY).fill(NONE);
    this.entries = new Int32Array(this.index.length * Entry.Words).fill(0);
  }

  get stored(): number {
    return this.storedInRing + this.overflow.size;
  }

  get inOverflow(): number {
    return this.overflow.size;
  }

  get oldestL1id(): number | undefined {
    for (const extendedL1id of this.overflow.keys()) return extendedL1id;
    return this.storedInRing > 0 ? this.entries[this.oldestEntry + Entry.ExtendedL1id] : undefined;
  }

  /** Returns false, with nothing stored, if the buffer is full. `source` must stay as it is until `flush`. */
  store(extendedL1id: number, source: Int32Array, start: number): boolean {
    const { entries, index } = this;
    const robWords = source[start + Header.TotalWords];
    const slot = this.slotOf(extendedL1id);
    if (!this.makeRoom(robWords)) return false;
    if (index[slot] !== NONE) this.displaced.set(entries[index[slot] + Entry.ExtendedL1id], index[slot]);
    if (source !== this.source || start !== this.sourceEnd) {
      this.flush();
      this.source = source;
    }
    entries[this.nextEntry + Entry.ExtendedL1id] = extendedL1id;
    entries[this.nextEntry + Entry.Start] = this.head;
    index[slot] = this.nextEntry;
    this.nextEntry = this.after(this.nextEntry);
    this.storedInRing++;
    this.sourceEnd = start + robWords;
    this.uncopiedWords += robWords;
    this.head += robWords;
    return true;
  }

  flush(): void {
    const { uncopiedWords, sourceEnd } = this;
    if (uncopiedWords > 0)
      this.words.set(this.source.subarray(sourceEnd - uncopiedWords, sourceEnd), this.head - uncopiedWords);
    this.uncopiedWords = 0;
  }

  /** The event's fragment, if it is stored. Valid until the next `store`. */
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

  /** The multiplier keeps the first events after an ECR away from the slots of those after the one before. */
  private slotOf(extendedL1id: number): number {
    return (extendedL1id + Math.imul(ecrCountOf(extendedL1id), 0x9e3779)) & (this.index.length - 1);
  }

  private entryOf(extendedL1id: number): number {
    const entry = this.index[this.slotOf(extendedL1id)];
    if (entry !== NONE && this.entries[entry + Entry.ExtendedL1id] === extendedL1id) return entry;
    return this.displaced.size === 0 ? NONE : (this.displaced.get(extendedL1id) ?? NONE);
  }

  private after(entry: number): number {
    return (entry + Entry.Words) & (this.entries.length - 1);
  }

  private robOf(entry: number): Int32Array {
    this.flush();
    const start = this.entries[entry + Entry.Start];
    return this.words.subarray(start, start + this.words[start + Header.TotalWords]);
  }

  private makeRoom(robWords: number): boolean {
    while (this.storedInRing > 0) {
      const tail = this.entries[this.oldestEntry + Entry.Start];
      if (this.head + robWords <= (tail < this.head ? this.words.length : tail)) return true;
      if (tail < this.head) this.rewind();
      else if (!this.evict(this.oldestEntry)) return false;
    }
    this.rewind();
    return true;
  }

  private rewind(): void {
    this.flush();
    this.head = 0;
  }

  private evict(entry: number): boolean {
    const rob = this.robOf(entry);
    if (this.overflowWords + rob.length > this.words.length / 4) return false;
    this.overflow.set(this.entries[entry + Entry.ExtendedL1id], rob.slice());
    this.overflowWords += rob.length;
    this.release(entry);
    return true;
  }

  private release(entry: number): void {
    const { entries } = this;
    entries[entry + Entry.Start] = NONE;
    const slot = this.slotOf(entries[entry + Entry.ExtendedL1id]);
    if (this.index[slot] === entry) this.index[slot] = NONE;
    else this.displaced.delete(entries[entry + Entry.ExtendedL1id]);
    if (--this.storedInRing === 0) this.oldestEntry = this.nextEntry;
    else while (entries[this.oldestEntry + Entry.Start] === NONE) this.oldestEntry = this.after(this.oldestEntry);
  }
}
