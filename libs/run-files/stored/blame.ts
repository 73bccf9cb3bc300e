/** Which link caused an event's flags. The fragment tells for some kinds and flags, and the run's record for the rest. */
import type { FlagRange } from '../../run-record/run-summary.js';
import type { FragmentView } from '../../formats/fragment.js';
import { type FlagName, flagNames, RodHeader } from '../../formats/rod.js';
import type { Kind } from '../../front-ends/kind.js';
import { boardNameOf } from '../../front-ends/analysis-support.js';
import { flagsInWhole, isStandIn, type ReadableRun, type StoredEvent } from './readable-run.js';
import type { StoredSegment } from './stored-segment.js';

/** A name ends in `?` if the record cannot tell it from another link that caused the flag about then. */
export type LinksByFlag = Partial<Record<FlagName, string[]>>;

function hasL1id({ firstL1id, lastL1id }: FlagRange, l1id: number): boolean {
  return firstL1id === null || lastL1id === null || (l1id - firstL1id) >>> 0 <= (lastL1id - firstL1id) >>> 0;
}

/** The links behind one flag of an event, by a run's ranges. Its `number` counts only if it is as they have it. */
export function recordedCauses(
  flagRanges: readonly FlagRange[],
  flag: FlagName,
  l1id: number,
  { number, isAsRecorded }: { number: number; isAsRecorded: boolean },
): string[] {
  const ranges = flagRanges.filter(
    (range) =>
      range.flag === flag &&
      (isAsRecorded ? number >= range.firstEvent && number <= range.lastEvent : hasL1id(range, l1id)),
  );
  const isUnbroken = ({ firstEvent, lastEvent, events, firstL1id }: FlagRange): boolean =>
    events > lastEvent - firstEvent && (isAsRecorded || firstL1id !== null);
  const isAtEnd = ({ firstL1id, lastL1id }: FlagRange): boolean =>
    [firstL1id, lastL1id].some((own) => own !== null && own >>> 0 === l1id);
  const sure = new Set(ranges.filter((range) => isUnbroken(range) || isAtEnd(range)).map(({ link }) => link));
  const links = [...new Set(ranges.map(({ link }) => link))];
  // An overflow may be no link's.
  const isOnlyOne = links.length === 1 && flag !== 'overflow';
  return links.map((link) => (isOnlyOne || sure.has(link) ? link : `${link}?`));
}

/** The links behind each flag of a fragment, which must be of the event that its run has just yielded. */
export function causesOf(view: FragmentView, kinds: readonly Kind[], segment: StoredSegment): LinksByFlag {
  if (view.flags === 0) return {};
  const own = kinds.map((kind) => kind.boardsBehindFlags?.(view)).find(Boolean);
  const causes: LinksByFlag = {};
  for (const flag of flagNames(view.flags)) {
    const boards = own?.[flag]?.map((board) => boardNameOf(segment.boardNames, board)) ?? [];
    const links =
      boards.length > 0
        ? boards
        : recordedCauses(
            segment.record?.flagRanges ?? [],
            flag,
            view.header(RodHeader.ExtendedL1id),
            segment.numbering,
          );
    if (links.length > 0) causes[flag] = links;
  }
  return causes;
}

/** Like `causesOf`, for all parts of an event. A segment is named where it is lacking, or does not fit the others. */
export function causesInEvent(
  { parts, flags, unheard = [] }: StoredEvent,
  { segments, hasWholeEvents }: ReadableRun,
  bySegment: readonly { kinds: readonly Kind[] }[],
): LinksByFlag {
  const causes: LinksByFlag = unheard.length > 0 ? { missing: unheard.flatMap(({ name }) => name ?? []) } : {};
  for (const { view, segment } of flags === 0 ? [] : parts) {
    const own = isStandIn(view) ? {} : causesOf(view, bySegment[segment].kinds, segments[segment]);
    const { name } = segments[segment];
    for (const flag of flagNames(hasWholeEvents ? flagsInWhole(view) : view.flags)) {
      const links = own[flag] ?? (name ? [name] : []);
      if (links.length > 0) causes[flag] = [...(causes[flag] ?? []), ...links];
    }
  }
  return causes;
}
