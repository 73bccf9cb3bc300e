/** The filters of `dump` and `export`, and the walk through a run that heeds them. */
import { FragmentView } from '../../libs/formats/fragment.js';
import { FLAG_NAMES, type FlagName, RodHeader } from '../../libs/formats/rod.js';
import { ecrCountOf, l1idOf } from '../../libs/formats/trigger.js';
import type { FileEvent, FileRecord } from '../../libs/run-files/reading/file-items.js';
import type { RunReader } from '../../libs/run-files/stored/run-reader.js';
import { Progress } from '../../libs/terminal/live-line.js';
import { DamageReport } from './damage-report.js';

export type Range = [first: number, last: number];
export type FlagChoice = FlagName | 'any';

export interface FilterFlags {
  l1id?: Range[];
  ecr?: number;
  flag?: FlagChoice[];
  limit?: number;
}

function isInRange(extendedL1id: number, [first, last]: Range): boolean {
  const l1id = first > 0xffffff ? extendedL1id : l1idOf(extendedL1id);
  return l1id >= first && l1id <= last;
}

function isWanted(view: FragmentView, { l1id: ranges, ecr, flag: flags }: FilterFlags): boolean {
  const extended = view.header(RodHeader.ExtendedL1id);
  if (ranges && !ranges.some((range) => isInRange(extended, range))) return false;
  if (ecr !== undefined && ecrCountOf(extended) !== ecr) return false;
  return !flags || flags.some((flag) => view.flags & (flag === 'any' ? -1 : 1 << FLAG_NAMES.indexOf(flag)));
}

/** The limit counts on from one run into the next. */
export class EventFilter {
  /** The fragment for which the current event was yielded. */
  readonly view = new FragmentView();
  private left: number;

  constructor(private readonly flags: FilterFlags) {
    this.left = flags.limit ?? Infinity;
  }

  get isComplete(): boolean {
    return this.left <= 0;
  }

  /** Yields an event once for each of its fragments that is wanted. It reads past damage, and reports it. */
  *itemsOf(run: RunReader, { showsProgress = true, tellsOfDamage = true } = {}): Generator<FileEvent | FileRecord> {
    const { view } = this;
    const progress = showsProgress ? new Progress(run.name, run.sizeBytes) : undefined;
    const damage = tellsOfDamage ? new DamageReport(run) : undefined;
    for (const item of run.items()) {
      progress?.update(run.doneBytes);
      if (item.kind === 'record') yield item;
      if (item.kind === 'damage') damage?.add(item);
      if (item.kind !== 'event') continue;
      for (let at = item.start; at < item.end; at = view.end) {
        view.read(item.robs, at, item.end);
        if (!isWanted(view, this.flags) || this.left-- <= 0) continue;
        damage?.checkCrc(view, item);
        yield item;
      }
      if (this.isComplete) break;
    }
    progress?.end();
    damage?.end();
  }
}
