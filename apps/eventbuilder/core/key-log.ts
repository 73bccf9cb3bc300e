/** The ids that a frame and its trigger share, as one number: the L1ID's low bits above the BCID. */
export function matchKey(lowL1id: number, bcid: number): number {
  return (lowL1id << 12) | bcid;
}

export function bcidOfKey(key: number): number {
  return key & 0xfff;
}

/** The distance to a trigger that is not there. It compares as further than any other. */
export const NOWHERE = 1 << 30;

const BUCKETS = 1 << 14;

function bucketOf(key: number): number {
  return Math.imul(key, 0x9e3779b1) >>> 18;
}

/**
 * The keys of the latest triggers, numbered by a counter that is free to wrap. Appending is one store. The hash index
 * is brought up to date only by a search, so a run without faults never pays for it.
 */
export class KeyLog {
  /** The number of the next key. */
  end = 0;
  readonly capacity: number;
  private readonly olderInBucket: Int32Array;
  private readonly newestInBucket = new Int32Array(BUCKETS);
  private indexedEnd = 0;

  /** The length of `keys` is a power of two. */
  constructor(readonly keys: Int32Array) {
    this.capacity = keys.fill(-1).length;
    this.olderInBucket = new Int32Array(keys.length);
  }

  append(key: number): void {
    this.keys[this.end & (this.capacity - 1)] = key;
    this.end = (this.end + 1) | 0;
  }

  /** `age` is 1 for the newest key. */
  keyAtAge(age: number): number {
    return this.keys[(this.end - age) & (this.capacity - 1)];
  }

  /** Overwrites a key, without making it findable. */
  setKeyAtAge(age: number, key: number): void {
    this.keys[(this.end - age) & (this.capacity - 1)] = key;
  }

  /** The age of the newest or the oldest occurrence among the latest `count` keys. */
  ageOf(key: number, count: number, which: 'newest' | 'oldest'): number {
    this.updateIndex();
    let found = NOWHERE;
    let number = this.newestInBucket[bucketOf(key)];
    for (let newer = 0, age = (this.end - number) | 0; age > newer && age <= count; age = (this.end - number) | 0) {
      if (this.keyAtAge(age) === key) {
        if (which === 'newest') return age;
        found = age;
      }
      newer = age;
      number = this.olderInBucket[number & (this.capacity - 1)];
    }
    return found;
  }

  private updateIndex(): void {
    for (let age = Math.min((this.end - this.indexedEnd) >>> 0, this.capacity); age > 0; age--) {
      const number = (this.end - age) | 0;
      const bucket = bucketOf(this.keyAtAge(age));
      this.olderInBucket[number & (this.capacity - 1)] = this.newestInBucket[bucket];
      this.newestInBucket[bucket] = number;
    }
    this.indexedEnd = this.end;
  }
}
