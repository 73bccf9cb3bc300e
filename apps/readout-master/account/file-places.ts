import { type Loss, type RunPosition, RUN_START } from '../../../libs/run-record/ledger/loss.js';

/** Where in the run each file begins, so that a deleted file can be reported as a gap. */
export class FilePlaces {
  /** Each file's start, sorted by file number. */
  private readonly starts: { fileNumber: number; after: RunPosition; firstL1id: number }[] = [];
  /** The removed files after which no other has begun. */
  private readonly open = new Set<number>();
  private readonly removed = new Set<number>();

  constructor(private readonly directory: string) {}

  /** Notes a new file. Returns the losses of earlier deleted files, whose end is now known. */
  noteBegun(fileNumber: number, after: RunPosition, firstL1id: number): Loss[] {
    // A builder that takes over may begin files again.
    this.starts.length = this.countUpTo(fileNumber - 1);
    this.starts.push({ fileNumber, after, firstL1id });
    const ended = [...this.open].filter((number) => number < fileNumber);
    for (const number of ended) this.open.delete(number);
    return ended.map((number) => this.lossOf(number));
  }

  /** Notes a deleted file. Returns its loss, unless that was already reported. */
  noteRemoved(fileNumber: number): Loss[] {
    if (this.removed.has(fileNumber)) return [];
    const loss = this.lossOf(fileNumber);
    this.removed.add(fileNumber);
    if (loss.resumedL1id === undefined) this.open.add(fileNumber);
    return [loss];
  }

  /** How many starts have a file number up to this. A binary search, since thousands of files may go at once. */
  private countUpTo(fileNumber: number): number {
    let [least, most] = [0, this.starts.length];
    while (least < most) {
      const middle = (least + most) >> 1;
      if (this.starts[middle].fileNumber <= fileNumber) least = middle + 1;
      else most = middle;
    }
    return least;
  }

  /** A deleted file's gap. It is wider if the file's start is unknown: it had no events, or predates a restart. */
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
