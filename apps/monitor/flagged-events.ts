import { annotate } from '../../libs/analysis/annotate.js';
import type { FlaggedEvent } from '../../libs/analysis/live/quality.js';
import { type Sample, SampleRecord, viewOf } from '../../libs/analysis/live/sample-ring.js';
import { flagNames, RodHeader } from '../../libs/formats/rod.js';
import { boardNameOf } from '../../libs/front-ends/analysis-support.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import type { Config } from '../../libs/schema/config.js';
import { boardsOf } from '../../libs/schema/links.js';

const LATEST_FLAGGED = 10;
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
  private samples: Sample[] = [];

  constructor(
    private readonly kind: Kind,
    private readonly config: Config,
  ) {}

  /** It keeps a copy, since the sample shares its memory with many others. */
  add({ header, robs }: Sample): void {
    if (robs.length === 0) return;
    let words = 0;
    const older = this.samples.filter((sample) => (words += sample.robs.length) <= MOST_WORDS_KEPT);
    this.samples = [{ header: header.slice(), robs: robs.slice() }, ...older].slice(0, LATEST_FLAGGED);
  }

  clear(): void {
    this.samples = [];
  }

  annotated(): FlaggedEvent[] {
    const { kind, config } = this;
    const names = boardsOf(config.links).map(({ name }) => name);
    return this.samples.map(({ header, robs }) => {
      const view = viewOf(robs);
      const blamed = Object.entries(kind.boardsBehindFlags?.(view) ?? {}).filter(([, boards]) => boards.length > 0);
      const causes = Object.fromEntries(
        blamed.map(([flag, boards]) => [flag, boards.map((board) => boardNameOf(names, board))]),
      );
      return {
        runNumber: header[SampleRecord.RunNumber],
        event: header[SampleRecord.FirstEvent],
        time: new Date(header[SampleRecord.TimeMs]).toISOString(),
        extendedL1id: view.header(RodHeader.ExtendedL1id),
        flags: flagNames(view.flags),
        causes,
        words: abridged([...annotate(view, [kind], 'rod', { links: config.links, mostLines: MOST_PAYLOAD_LINES })]),
      };
    });
  }
}
