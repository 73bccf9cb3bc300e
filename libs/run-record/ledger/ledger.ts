import { formatCount } from '../../base/text/units.js';
import type { Gap, RunEnding, RunSummary } from '../run-summary.js';
import type { Loss } from './loss.js';

const MOST_GAPS = 1000;

export type Verdict = Pick<RunSummary, 'ending' | 'problem' | 'gaps'>;

/** The losses of one cause in one output. */
interface Heading {
  /** The first loss's description. */
  problem: string;
  /** By the event that they come after, or by their problem if no events are missing. */
  entries: Map<number | string, Gap | undefined>;
  /** Beyond `MOST_GAPS`, this gap grows to cover all further ones. `further` counts them. */
  last?: Gap;
  /** The event that the latest of the losses in that gap comes after. */
  latest: number;
  further: number;
}

/** All that is lost or in doubt in one run. Its ending, its problem and its gaps follow from this and nothing else. */
export class Ledger {
  private readonly headings = new Map<string, Heading>();
  private readonly gaps = new Set<Gap>();
  private readonly earlierProblems: string[] = [];
  private isClosed = false;

  /** Starts from the verdict of a run's earlier part, or from those of a partition's segments. */
  constructor(...earlier: Verdict[]) {
    for (const { problem, gaps } of earlier) {
      if (problem) this.earlierProblems.push(problem);
      for (const gap of gaps) this.gaps.add(gap);
    }
  }

  get problem(): string | null {
    const own = [...this.headings.values()].map(({ problem, entries, further }) => {
      const more = entries.size + further - 1;
      return more > 0 ? `${problem} There ${more > 1 ? 'are' : 'is'} ${formatCount(more)} more like it.` : problem;
    });
    const news = own.filter((text) => !this.earlierProblems.some((earlier) => earlier.includes(text)));
    return [...this.earlierProblems, ...news].join(' ') || null;
  }

  get verdict(): Verdict {
    return { ending: this.ending, problem: this.problem, gaps: [...this.gaps].map((gap) => ({ ...gap })) };
  }

  /** Records a loss, and returns whether it is new. A new builder, or learning its end, may report it again. */
  enter(loss: Loss): boolean {
    const { cause, output, problem, after, resumedL1id = null } = loss;
    const heading: Heading = this.headings.get(headingOf(loss)) ?? {
      problem,
      entries: new Map(),
      latest: 0,
      further: 0,
    };
    this.headings.set(headingOf(loss), heading);
    const key = after?.event ?? problem;
    const isNews = !heading.entries.has(key);
    const isFull = isNews && heading.entries.size > 0 && Math.max(this.gaps.size, heading.entries.size) >= MOST_GAPS;
    const known = isFull ? heading.last : heading.entries.get(key);
    if (known && after) {
      if (after.event < (known.afterEvent ?? 0))
        Object.assign(known, { afterEvent: after.event, afterL1id: after.l1id });
      if (known !== heading.last || after.event >= heading.latest) known.resumedL1id = resumedL1id;
      if (isFull) heading.latest = Math.max(heading.latest, after.event);
    }
    if (isFull) heading.further++;
    if (isFull || !isNews) return isNews;

    const time = new Date().toISOString();
    const gap = after && { time, cause, output, afterEvent: after.event, afterL1id: after.l1id, resumedL1id };
    heading.entries.set(key, gap);
    if (gap) [heading.last, heading.latest] = [gap, after.event];
    if (gap) this.gaps.add(gap);
    return true;
  }

  /** Removes a suspected loss that turned out to be none. */
  withdraw(loss: Loss): void {
    const heading = this.headings.get(headingOf(loss));
    const key = loss.after?.event ?? loss.problem;
    const gap = heading?.entries.get(key);
    if (!heading || (gap === heading.last && heading.further > 0)) return;
    heading.entries.delete(key);
    if (gap) this.gaps.delete(gap);
    if (heading.entries.size === 0) this.headings.delete(headingOf(loss));
  }

  has(loss: Pick<Loss, 'cause' | 'output'>): boolean {
    return this.headings.has(headingOf(loss));
  }

  /** Ends the run, adding the losses that the final checks found. Only a closed ledger can be clean. */
  close(doubts: Iterable<Loss>): void {
    for (const loss of doubts) this.enter(loss);
    this.isClosed = true;
  }

  private get ending(): RunEnding {
    if (!this.isClosed) return 'running';
    if (this.has({ cause: 'crash' })) return 'aborted';
    return this.problem === null && this.gaps.size === 0 ? 'clean' : 'incomplete';
  }
}

function headingOf({ cause, output }: Pick<Loss, 'cause' | 'output'>): string {
  return `${cause} ${output}`;
}
