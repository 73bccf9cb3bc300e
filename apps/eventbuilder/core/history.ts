import type { Past } from '../rule/evidence.js';
import type { Trigger } from '../rule/triggers.js';

type Mutable<Type> = { -readonly [Key in keyof Type]: Type[Key] };

export function blankCandidate(): Mutable<Trigger> {
  return { id: 0, bcid: 0, known: -1, step: 'next', skipped: 0, cost: 0, overruled: undefined };
}

/** The triggers that are built. The kernel appends to it too. */
export class History implements Past {
  count = 0;
  readonly capacity: number;
  /** What the rule needs to know of the last one. It holds once there is one. */
  readonly last = blankCandidate();

  /** `words` has an id and a BCID for each, and a length that is a power of two. */
  constructor(readonly words: Int32Array) {
    this.capacity = words.length / 2;
  }

  get builtCount(): number {
    return this.count;
  }

  get depth(): number {
    return Math.min(this.count, this.capacity);
  }

  idAt(age: number): number {
    return this.words[2 * ((this.count - age) & (this.capacity - 1))];
  }

  bcidAt(age: number): number {
    return this.words[2 * ((this.count - age) & (this.capacity - 1)) + 1];
  }

  append(id: number, bcid: number, known: number, overruled?: number): void {
    const at = 2 * (this.count++ & (this.capacity - 1));
    this.words[at] = this.last.id = id;
    this.words[at + 1] = bcid;
    this.last.known = known;
    this.last.overruled = overruled;
  }

  /** The kernel has appended `count`. */
  noteAppended(count: number): void {
    this.count += count;
    this.last.id = this.idAt(1);
  }
}
