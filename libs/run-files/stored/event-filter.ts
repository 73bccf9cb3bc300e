/** The filters of `dump` and `export`, and the walk through a run that heeds them. */
import { FLAG_NAMES, type FlagName, RodHeader } from '../../formats/rod.js';
import { ecrCountOf, l1idOf } from '../../formats/trigger.js';
import type { FileRecord } from '../reading/file-items.js';
import { eventsIn, type ReadableRun, type StoredEvent } from './readable-run.js';
import { Progress } from '../../terminal/live-line.js';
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

function isWanted(event: StoredEvent, { l1id: ranges, ecr, flag: flags }: FilterFlags): boolean {
  const extended = event.first.header(RodHeader.ExtendedL1id);
  if (ranges && !ranges.some((range) => isInRange(extended, range))) return false;
  if (ecr !== undefined && ecrCountOf(extended) !== ecr) return false;
  return !flags || flags.some((flag) => event.flags & (flag === 'any' ? -1 : 1 << FLAG_NAMES.indexOf(flag)));
}

/** The limit counts on from one run into the next. */
export class EventFilter {
  private left: number;

  constructor(private readonly flags: FilterFlags) {
    this.left = flags.limit ?? Infinity;
  }

  get isComplete(): boolean {
    return this.left <= 0;
  }

  /** Yields the events that are wanted. It reads past damage, and reports it. */
  *itemsOf(run: ReadableRun, { showsProgress = true, tellsOfDamage = true } = {}): Generator<StoredEvent | FileRecord> {
    const progress = showsProgress ? new Progress(run.name, run.sizeBytes) : undefined;
    const damage = tellsOfDamage ? new DamageReport(run) : undefined;
    for (const item of run.items()) {
      progress?.update(run.doneBytes);
      if (item.kind === 'record') yield item;
      if (item.kind === 'damage') damage?.add(item);
      for (const event of item.kind === 'event' ? eventsIn(item, run) : []) {
        if (!isWanted(event, this.flags) || this.left-- <= 0) continue;
        for (const { view } of event.parts) damage?.checkCrc(view, event.item);
        yield event;
      }
      if (this.isComplete) break;
    }
    progress?.end();
    damage?.end();
  }
}
