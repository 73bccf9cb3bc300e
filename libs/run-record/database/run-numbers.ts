import { existsSync } from 'node:fs';
import { Refusal, SrodError } from '../../base/errors.js';
import { MAX_RUN_NUMBER } from '../../formats/rod.js';
import { runNumbersOnDisk } from '../folder/run-directory.js';
import { runDirectoryOf } from '../folder/run-names.js';
import type { RunIndex } from './run-index.js';

/** Searching more than so many runs' names at each START would show in the time between runs. */
const MOST_SEARCHED_AGAIN = 2000;

/** Which run numbers are taken: those in the index, and those that folders and files bear, wherever below they lie. */
export class RunNumbers {
  private onDisk = new Set<number>();
  private highestOnDisk = 0;

  constructor(
    private readonly directory: string,
    private readonly index: RunIndex,
  ) {}

  searchDisk(): void {
    this.onDisk = new Set(runNumbersOnDisk(this.directory));
    this.highestOnDisk = 0;
    for (const number of this.onDisk) this.highestOnDisk = Math.max(this.highestOnDisk, number);
  }

  /** Refuses a number that was used, or else picks the next. */
  choose(wanted: number | undefined): number {
    const { directory, index } = this;
    if (this.onDisk.size <= MOST_SEARCHED_AGAIN) this.searchDisk();
    const isOnDisk = (number: number): boolean =>
      this.onDisk.has(number) || existsSync(runDirectoryOf(directory, number));
    const indexed = [...index.recentNumbers(), ...(index.numbers('ORDER BY number DESC LIMIT 1') ?? [])];
    let next = indexed.reduce((highest, number) => Math.max(highest, number), this.highestOnDisk) + 1;
    while (isOnDisk(next)) next++;
    if (wanted !== undefined && (isOnDisk(wanted) || index.find(wanted)))
      throw new Refusal(`Run number ${wanted} has been used in ${directory}. Choose another, such as ${next}.`);
    if (wanted === undefined && next > MAX_RUN_NUMBER)
      throw new SrodError(`Run number ${MAX_RUN_NUMBER}, the highest there is, has been used. Name an unused one.`);
    return wanted ?? next;
  }
}
