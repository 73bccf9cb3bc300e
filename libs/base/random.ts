/** A seeded generator (Mulberry32): small, fast, and the same on every machine. */
export class Random {
  private state: number;

  constructor(seed: number) {
    this.state = seed | 0;
  }

  /** 32 random bits, as a signed integer. */
  bits(): number {
    this.state = (this.state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.state ^ (this.state >>> 15), this.state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return mixed ^ (mixed >>> 14);
  }

  /** From 0 up to, but not including, 1. */
  fraction(): number {
    return (this.bits() >>> 0) / 2 ** 32;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  /** Deals the numbers below `count` like cards: none comes again until all have come. */
  dealer(count: number): () => number {
    let deck: number[] = [];
    return () => {
      if (deck.length === 0) deck = [...Array(count).keys()];
      return deck.splice(this.below(deck.length), 1)[0];
    };
  }

  exponential(mean: number): number {
    return -Math.log(1 - this.fraction()) * mean;
  }
}
