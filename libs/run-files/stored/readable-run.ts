/** What the commands that read a run see of it, be it one segment's or a partition's. */
import { FragmentView } from '../../formats/fragment.js';
import { RobStatus } from '../../formats/rob.js';
import { Flag, RodHeader } from '../../formats/rod.js';
import type { FileEvent, FileItem } from '../reading/file-items.js';
import type { RunFileReader } from '../reading/run-file-reader.js';
import type { FoundRun } from './found-run.js';
import type { StoredRecord } from './stored-record.js';
import type { StoredSegment } from './stored-segment.js';

export interface ReadableRun {
  readonly found: FoundRun;
  readonly record?: StoredRecord;
  readonly runNumber?: number;
  /** What to call it in a message, and in a plot. */
  readonly name: string;
  readonly title: string;
  /** The last has no descriptions, and stands for all sources that the others do not describe. */
  readonly segments: readonly StoredSegment[];
  /** Whether the fragments of an event count as one, as a partition's do. Otherwise each is an event of its own. */
  readonly hasWholeEvents: boolean;
  /** Whether the files have only some of the run's events. */
  readonly isSelection: boolean;
  readonly hasEventNumbers: boolean;
  /** The latest event's number. */
  readonly numbering: { readonly number: number };
  /** The first file's metadata strings. */
  readonly metadata: readonly string[];
  /** Messages for the user: `notes` only inform, and `problems` mean that the data are incomplete or in doubt. */
  readonly notes: readonly string[];
  readonly problems: readonly string[];
  /** The file that the latest item is of. */
  readonly file: RunFileReader;
  readonly sizeBytes: number;
  readonly doneBytes: number;
  /** It can be gone through once. */
  items(): Generator<FileItem, void>;
  /** Where a fragment of the latest event was read. */
  locate(event: FileEvent, view: FragmentView): { path: string; offset: number };
  close(): void;
}

export interface EventPart {
  view: FragmentView;
  /** An index into the run's `segments`. */
  segment: number;
}

export interface StoredEvent {
  item: FileEvent;
  parts: EventPart[];
  /** The first fragment that is no stand-in, for the event's ids. */
  first: FragmentView;
  flags: number;
  /** The segments of which a ROS has not even a stand-in, since it had not heard from them yet. */
  unheard?: StoredSegment[];
}

/** Whether it only stands in for a fragment that did not come. */
export const isStandIn = (view: FragmentView): boolean => (view.robStatus & (RobStatus.Lost | RobStatus.Pending)) !== 0;

/** The flags that a fragment gives a whole event: its own, and those that it got as it was joined to the others. */
export function flagsInWhole(view: FragmentView): number {
  return view.flags | (view.robStatus & RobStatus.JoinFlags) | (isStandIn(view) ? Flag.Missing : 0);
}

export function eventsIn(item: FileEvent, { segments, hasWholeEvents }: ReadableRun): StoredEvent[] {
  const parts: EventPart[] = [];
  for (let at = item.start; at < item.end; at = parts[parts.length - 1].view.end) {
    const view = new FragmentView();
    view.read(item.robs, at, item.end);
    const source = view.header(RodHeader.SourceId);
    parts.push({ view, segment: segments.findIndex(({ sourceId = source }) => sourceId === source) });
  }
  if (!hasWholeEvents || parts.length === 0)
    return parts.map((part) => ({ item, parts: [part], first: part.view, flags: part.view.flags }));
  const first = (parts.find(({ view }) => !isStandIn(view)) ?? parts[0]).view;
  const { ros } = segments[parts[0].segment].papers;
  const unheard = segments.filter(
    ({ papers }, nth) => ros && papers.ros === ros && parts.every(({ segment }) => segment !== nth),
  );
  const flags = parts.reduce((all, { view }) => all | flagsInWhole(view), unheard.length > 0 ? Flag.Missing : 0);
  return [{ item, parts, first, flags, unheard }];
}
