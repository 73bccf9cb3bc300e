import { type Loss, type Place, RUN_START } from '../../../libs/ledger/loss.js';

/** Where in the run each of its files begins, so that one which is removed can be told as a gap. */
export class FilePlaces {
  private readonly starts = new Map<number, { after: Place; firstL1id: number }>();
  /** The removed files after which no other has begun. */
  private readonly open = new Set<number>();
  private readonly removed = new Set<number>();

  constructor(private readonly directory: string) {}

  /** Returns the losses whose end is known now. */
  noteBegun(fileNumber: number, after: Place, firstL1id: number): Loss[] {
    this.starts.set(fileNumber, { after, firstL1id });
    const ended = [...this.open].filter((number) => number < fileNumber);
    for (const number of ended) this.open.delete(number);
    return ended.map((number) => this.lossOf(number));
  }

  /** Returns the loss, unless it is known. */
  noteRemoved(fileNumber: number): Loss[] {
    if (this.removed.has(fileNumber)) return [];
    const loss = this.lossOf(fileNumber);
    this.removed.add(fileNumber);
    if (loss.resumedL1id === undefined) this.open.add(fileNumber);
    return [loss];
  }

  /** A file with no events has no start, and nor has one from before a restart. Then the gap is wider. */
  private lossOf(fileNumber: number): Loss {
    const numbers = [...this.starts.keys()];
    const own = this.starts.get(numbers.findLast((number) => number <= fileNumber) ?? 0);
    const next = this.starts.get(numbers.find((number) => number > fileNumber) ?? 0);
    const problem = `File ${fileNumber} of the run was removed from ${this.directory} while the run went on.`;
    return {
      cause: 'fileRemoved',
      output: 'file',
      problem,
      after: own?.after ?? RUN_START,
      resumedL1id: next?.firstL1id,
    };
  }
}
