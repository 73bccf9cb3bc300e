import { EventField } from '../../formats/files/full-event.js';
import { checksumTypeAt, type FragmentView } from '../../formats/fragment.js';
import { emptyRob, Header, RobStatus } from '../../formats/rob.js';
import { Flag, RodHeader } from '../../formats/rod.js';
import { ecrsBetween, isAfter, L1ID_MASK, l1idOf } from '../../formats/trigger.js';
import { plural } from '../../base/text/units.js';
import type { Config } from '../../schema/config.js';
import type { FileEvent, FileItem } from '../reading/file-items.js';
import type { RunFileReader } from '../reading/run-file-reader.js';
import type { RunPlace } from './find-partition-run.js';
import type { FoundRun } from './found-run.js';
import type { ReadableRun } from './readable-run.js';
import { recordOf, RunReader } from './run-reader.js';
import { SegmentCursor } from './segment-cursor.js';
import type { StoredRecord } from './stored-record.js';
import { StoredSegment } from './stored-segment.js';

/** Grows with the triggers from one extended L1ID on to another. An id that has gone back comes late. */
function distance(from: number, to: number): number {
  const ecrs = ecrsBetween(from, to);
  return ecrs === 0 ? (to - from) & L1ID_MASK : ecrs * (L1ID_MASK + 1) + l1idOf(to);
}

export const absenceOf = ({ segment, directory }: Config): string =>
  `Segment ${segment} took part, and its files are neither beside the root's nor in ${directory}.`;

/**
 * Reads a partition's run as whole events, by joining its segments' fragments of one extended L1ID. As a ROS does, it
 * puts an empty fragment in the place of one that is lacking. It holds one event of each segment.
 */
export class PartitionReader implements ReadableRun {
  readonly hasWholeEvents = true;
  readonly isSelection = false;
  readonly hasEventNumbers = true;
  readonly numbering = { number: 0 };
  readonly record?: StoredRecord;
  readonly segments: StoredSegment[] = [];
  readonly notes: string[] = [];
  readonly problems: string[] = [];
  /** By segment: the events so far that lack it, and those in which it may be of another trigger than the rest. */
  readonly counts: { segment: string; lacking: number; inDoubt: number }[] = [];
  file: RunFileReader;
  /** By segment. One whose files are not at hand has none. */
  private readonly bySegment: (SegmentCursor | undefined)[] = [];
  private readonly cursors: SegmentCursor[];
  private readonly rodVersions: number[];
  private robs = new Int32Array(0);

  constructor(readonly found: FoundRun) {
    const { record, note } = recordOf(found);
    this.record = record;
    if (note) this.notes.push(note);
    for (const { config, found: own } of found.parts ?? []) {
      const [reader, name] = [own && new RunReader(own), config.segment];
      const { papers = {}, firstFragments, numbering } = reader?.segments[0] ?? {};
      const sourceId = papers.sourceId ?? config.sourceId;
      this.segments.push(
        new StoredSegment({ record: { config }, ...papers, name, sourceId }, firstFragments, numbering),
      );
      this.bySegment.push(reader && new SegmentCursor(reader));
      this.counts.push({ segment: name, lacking: 0, inDoubt: 0 });
      this.notes.push(...(reader?.notes ?? []));
      this.problems.push(...(reader?.problems ?? [absenceOf(config)]));
    }
    this.rodVersions = this.segments.map(({ firstFragments }) => firstFragments.at(0)?.header(RodHeader.Version) ?? 0);
    this.segments.push(new StoredSegment());
    this.cursors = this.bySegment.flatMap((cursor) => cursor ?? []);
    this.file = this.cursors[0].reader.file;
  }

  get runNumber(): number | undefined {
    return this.record?.runNumber ?? this.cursors[0].reader.runNumber;
  }

  get metadata(): string[] {
    return this.cursors[0].reader.metadata.filter((text) => /^(Stream|Project)=/.test(text));
  }

  get name(): string {
    return this.title;
  }

  get title(): string {
    return `run ${this.runNumber}`;
  }

  get sizeBytes(): number {
    return this.cursors.reduce((sum, { reader }) => sum + reader.sizeBytes, 0);
  }

  get doneBytes(): number {
    return this.cursors.reduce((sum, { reader }) => sum + reader.doneBytes, 0);
  }

  /** A sentence for each way in which events so far are not whole. */
  get flaws(): string[] {
    return this.counts.flatMap(({ segment, lacking, inDoubt }, nth) => [
      ...(this.cursors.some((other) => other !== this.bySegment[nth] && this.bySegment[nth]?.hasRestartedWithout(other))
        ? [
            `The ids of segment ${segment} began again without the others', so from there its events stand alone, and a trigger may count twice.`,
          ]
        : []),
      ...(lacking > 0 ? [`Segment ${segment} lacks ${plural(lacking, 'event')}.`] : []),
      ...(inDoubt > 0
        ? [`In ${plural(inDoubt, 'event')}, segment ${segment} may have another trigger than the rest.`]
        : []),
    ]);
  }

  *items(): Generator<FileItem, void> {
    let [taken, last]: [SegmentCursor[], number | undefined] = [this.cursors, undefined];
    try {
      for (;;) {
        for (const cursor of taken)
          for (const item of cursor.advance()) {
            this.file = cursor.reader.file;
            yield item;
          }
        const waiting = this.cursors.filter(({ head }) => head);
        if (waiting.length === 0) return;
        const from = last;
        const isBefore = (id: number, other: number): boolean =>
          from === undefined ? isAfter(id, other) : distance(from, id) < distance(from, other);
        last = waiting.reduce((next, { id }) => (isBefore(id, next) ? id : next), waiting[0].id);
        taken = waiting.filter(({ id }) => id === last);
        yield this.join(taken);
      }
    } finally {
      this.close();
    }
  }

  locate(event: FileEvent, view: FragmentView): { path: string; offset: number } {
    const cursor =
      this.bySegment[this.segments.findIndex(({ sourceId }) => sourceId === view.header(RodHeader.SourceId))];
    return { path: (cursor?.reader ?? this).file.path, offset: (cursor?.head ?? event).offset };
  }

  close(): void {
    for (const cursor of this.cursors) cursor.close();
  }

  private join(taken: SegmentCursor[]): FileEvent {
    const [first] = taken;
    const isSound = (cursor: SegmentCursor): boolean => cursor.view.flags === 0 && cursor.flagsAgainst(first) === 0;
    if (first.firstOrbit === undefined && taken.length === this.cursors.length && taken.every(isSound))
      for (const cursor of taken) cursor.firstOrbit = cursor.orbit;
    let end = 0;
    for (const [segment, cursor] of this.bySegment.entries()) {
      const head = cursor && taken.includes(cursor) ? cursor.head : undefined;
      const rob = head ? head.robs.subarray(head.start, head.end) : this.standInFor(segment, first);
      if (end + rob.length > this.robs.length) {
        const filled = this.robs;
        (this.robs = new Int32Array(2 * (end + rob.length))).set(filled);
      }
      this.robs.set(rob, end);
      const flags = head && cursor ? doubtOf(cursor, taken) : 0;
      if (rob[Header.StatusCount] > 0) this.robs[end + Header.Status] |= flags;
      if (flags !== 0) this.counts[segment].inDoubt++;
      if (!head) this.counts[segment].lacking++;
      end += rob.length;
    }
    this.numbering.number++;
    this.file = first.reader.file;
    const header = taken.find(({ head }) => head?.header)?.head?.header?.slice();
    if (header) header[checksumTypeAt(header, 0) + 1 + EventField.GlobalIdLow] = this.numbering.number;
    return { kind: 'event', offset: first.head?.offset ?? 0, robs: this.robs, start: 0, end, header };
  }

  private standInFor(segment: number, { view, id }: SegmentCursor): Int32Array {
    const source = {
      sourceId: this.segments[segment].sourceId ?? 0,
      rodVersion: this.rodVersions[segment],
      runWord: view.header(RodHeader.Run),
    };
    return emptyRob(source, id, RobStatus.Lost, [Flag.Missing, 0, 0]);
  }
}

/** A fragment is in doubt unless it fits more than half of its event's fragments, itself among them. */
function doubtOf(cursor: SegmentCursor, all: SegmentCursor[]): number {
  const misfits = all.map((other) => (other === cursor ? 0 : cursor.flagsAgainst(other))).filter(Boolean);
  return 2 * misfits.length >= all.length ? misfits.reduce((flags, more) => flags | more) : 0;
}

export function readerOf(found: FoundRun, place?: RunPlace): ReadableRun {
  return found.parts ? new PartitionReader(found) : new RunReader(found, place);
}
