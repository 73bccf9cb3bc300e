import { type Loss, type RunPosition, RUN_START } from '../../../libs/run-record/ledger/loss.js';

/** Where in the run each of its files begins, so that one which is removed can be told as a gap. */
export class FilePlaces {
  /** In the order of their numbers. */
  private readonly starts: { fileNumber: number; after: RunPosition; firstL1id: number }[] = [];
  /** The removed files after which no other has begun. */
  private readonly open = new Set<number>();
  private readonly removed = new Set<number>();

  constructor(private readonly directory: string) {}

  /** Returns the losses whose end is known now. */
  noteBegun(fileNumber: number, after: RunPosition, firstL1id: number): Loss[] {
    // A builder that takes over may begin files again.
    this.starts.length = this.countUpTo(fileNumber - 1);
    this.starts.push({ fileNumber, after, firstL1id });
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

  /** By bisection, since thousands of files may go at once. */
  private countUpTo(fileNumber: number): number {
    let [least, most] = [0, this.starts.length];
    while (least < most) {
      const middle = (least + most) >> 1;
      if (this.starts[middle].fileNumber <= fileNumber) least = middle + 1;
      else most = middle;
    }
    return least;
  }

  /** A file with no events has no start, and nor has one from before a restart. Then the gap is wider. */
  private lossOf(fileNumber: number): Loss {
    const count = this.countUpTo(fileNumber);
    const [own, next] = [count > 0 ? this.starts[count - 1] : undefined, this.starts.at(count)];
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
