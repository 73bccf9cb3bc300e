import type { Config } from '../schema/config.js';
import { flagNames, RodHeader } from '../formats/rod.js';
import type { Kind } from '../front-ends/kind.js';
import { annotate } from './annotate.js';
import type { Quality } from './quality.js';
import { viewOf } from './sample-ring.js';

export const LATEST_FLAGGED = 10;
/** The most words kept, not counting the latest event. */
const MOST_WORDS_KEPT = 1 << 20;
const MOST_LINES = 400;
/** The lines left after the ROD header, status words and trailer. */
const MOST_PAYLOAD_LINES = MOST_LINES - 15;
const LONGEST_LINE = 240;

function abridged(lines: string[]): string[] {
  const [head, tail] = [lines.slice(0, MOST_LINES / 2), lines.slice(-MOST_LINES / 2)];
  const kept = lines.length <= MOST_LINES ? lines : [...head, `... ${lines.length - MOST_LINES} more words`, ...tail];
  return kept.map((line) => (line.length > LONGEST_LINE ? `${line.slice(0, LONGEST_LINE)} ...` : line));
}

/** The latest flagged events, for the panel. They are annotated only when somebody looks. */
export class FlaggedEvents {
  private robs: Int32Array[] = [];

  constructor(
    private readonly kind: Kind,
    private readonly config: Config,
  ) {}

  add(rob: Int32Array): void {
    let words = 0;
    const older = this.robs.filter(({ length }) => (words += length) <= MOST_WORDS_KEPT);
    this.robs = [rob, ...older].slice(0, LATEST_FLAGGED);
  }

  clear(): void {
    this.robs = [];
  }

  annotated(): Quality['flagged'] {
    const options = { links: this.config.links, mostLines: MOST_PAYLOAD_LINES };
    return this.robs.map(viewOf).map((view) => ({
      extendedL1id: view.header(RodHeader.ExtendedL1id),
      flags: flagNames(view.flags),
      words: abridged([...annotate(view, [this.kind], 'rod', options)]),
    }));
  }
}
