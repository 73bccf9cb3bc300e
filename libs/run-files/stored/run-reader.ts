import { statSync } from 'node:fs';
import { SrodError } from '../../base/errors.js';
import { listNames } from '../../base/text/units.js';
import type { FileChecksum } from '../../run-record/run-summary.js';
import type { FragmentView } from '../../formats/fragment.js';
import { SAMPLED_METADATA } from '../../formats/files/event-storage.js';
import { RodHeader } from '../../formats/rod.js';
import { hex } from '../../formats/wire.js';
import { isDescribed } from '../../front-ends/described/blocks.js';
import type { FileDamage, FileEvent, FileItem } from '../reading/file-items.js';
import { closedNameOf, fileNumberOf, recordedNameOf } from '../../run-record/folder/run-directory.js';
import { fragmentsOf, RunFileReader } from '../reading/run-file-reader.js';
import { runNumberOf } from '../writing/single-file.js';
import { EventNumbering } from './event-numbering.js';
import { type RunPlace, segmentPapersOf } from './find-partition-run.js';
import { type FoundRun, listedFilesOf } from './found-run.js';
import type { ReadableRun } from './readable-run.js';
import { segmentsIn } from './segment-metadata.js';
import { recordPathIn, type StoredRecord } from './stored-record.js';
import { type SegmentPapers, StoredSegment } from './stored-segment.js';

const sourceIdOf = (view: FragmentView): number => view.header(RodHeader.SourceId);
const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

/** The record, unless it cannot be read or is of other data. `sourceIds` are those of the first event. */
export function recordOf(
  { record, folder }: FoundRun,
  runNumber?: number,
  sourceIds: readonly number[] = [],
): { record?: StoredRecord; note?: string } {
  const leftAside = (why: string): { note: string } => ({ note: `${recordPathIn(folder)} ${why}, and is left aside.` });
  if (typeof record === 'string') return leftAside(record);
  if (runNumber !== undefined && (record?.runNumber ?? runNumber) !== runNumber)
    return leftAside(`is not of run ${runNumber}`);
  const isForeign = sourceIds.length > 0 && record?.config && !sourceIds.includes(record.config.sourceId);
  return isForeign ? leftAside(`does not describe the source ${hex(sourceIds[0])}`) : { record };
}

export function checksumsOf({ record }: FoundRun): Map<string, FileChecksum> {
  return new Map(typeof record === 'object' ? record.fileChecksums?.map((one) => [one.name, one]) : []);
}

/** A `rob` or `slink` file with no events has no bytes. Only its run's record can tell that this is as it should be. */
export function openFileOf({ record }: FoundRun, path: string): RunFileReader {
  const isOwn =
    typeof record === 'object' && (record.files ?? []).some((own) => recordedNameOf(own) === recordedNameOf(path));
  return new RunFileReader(path, { mayBeEmpty: isOwn });
}

/** How a file that has been read through differs from what its run's record has. */
export function changeOf({ offset, crc32 }: RunFileReader, recorded: FileChecksum | undefined): FileDamage | undefined {
  if (!recorded) return undefined;
  const { sizeBytes } = recorded;
  const damage = { kind: 'damage', sizeBytes: 0 } as const;
  if (offset !== sizeBytes)
    return {
      ...damage,
      offset: Math.min(offset, sizeBytes),
      problem: `the file has ${offset} bytes, and had ${sizeBytes} when it was closed`,
    };
  if (recorded.crc32 === null || crc32 === recorded.crc32) return undefined;
  return {
    ...damage,
    offset: 0,
    problem: `the file has changed since it was closed: its CRC-32 is ${hex(crc32)}, and was ${hex(recorded.crc32)}`,
  };
}

export function missingFilesText({ missingFiles, folder }: FoundRun): string | undefined {
  const numbers = listNames(missingFiles.map(String));
  if (missingFiles.length === 0) return undefined;
  return `${missingFiles.length === 1 ? `File ${numbers} of the run is` : `Files ${numbers} of the run are`} missing in ${folder}.`;
}

/** Reads a run's files as one, and knows what can be known of its links. */
export class RunReader implements ReadableRun {
  readonly numbering = new EventNumbering();
  readonly sizeBytes: number;
  readonly record?: StoredRecord;
  readonly runNumber?: number;
  readonly metadata: string[];
  readonly segments: StoredSegment[];
  readonly hasWholeEvents: boolean;
  readonly isSelection: boolean;
  readonly notes: string[] = [];
  readonly problems: string[] = [];
  file: RunFileReader;
  private bytesBefore = 0;

  /** A partition's `place` describes files that have no descriptions of their own. */
  constructor(
    readonly found: FoundRun,
    place?: RunPlace,
  ) {
    this.file = openFileOf(found, found.files[0]);
    this.sizeBytes = found.files.reduce((sum, path) => sum + sizeOf(path), 0);
    const opening = this.file.opening();
    const event = opening.find((item) => item.kind === 'event');
    const runNumber = event && event.end > event.start ? runNumberOf(event.robs.subarray(event.start)) : undefined;
    const fragments = Array.from(event ? fragmentsOf(event) : [], (view) => view.copy());
    const { record, note } = recordOf(found, runNumber, fragments.map(sourceIdOf));
    this.record = record;
    this.runNumber = runNumber ?? record?.runNumber;
    this.metadata = opening.flatMap((item) => (item.kind === 'record' && item.name === 'metadata' ? item.strings : []));
    this.isSelection = record?.rejected !== undefined || this.metadata.includes(SAMPLED_METADATA);
    if (note) this.notes.push(note);

    const described = this.papersOf(fragments, place).map((papers) => {
      const own = fragments.filter((view) => sourceIdOf(view) === papers.sourceId);
      return new StoredSegment(papers, own, this.numbering);
    });
    const others = fragments.filter((view) => described.every(({ sourceId }) => sourceId !== sourceIdOf(view)));
    this.segments = [...described, new StoredSegment({}, others, this.numbering)];
    this.hasWholeEvents = this.file.format === 'eventstorage' && described.some(({ name }) => name);

    const undescribed = this.segments.flatMap(({ stand, firstFragments }) =>
      stand ? [] : firstFragments.filter(isDescribed),
    );
    if (undescribed.length > 0)
      this.notes.push(
        fragments.length > 1
          ? `${this.file.path} has several segments, and nothing describes the source ${listNames(undescribed.map((view) => hex(sourceIdOf(view))))}. Name the partition's file with --config.`
          : `To have the boards' fields named, put the run's run.json beside ${this.file.path}.`,
      );
    for (const path of found.extraFiles) this.notes.push(`${path} is left out: the run's record does not have it.`);
    for (const { problem } of described) if (problem) this.problems.push(`${this.file.path} has ${problem}.`);
    const missing = missingFilesText(found);
    if (missing && found.isWhole) this.problems.push(missing);
  }

  get name(): string {
    return this.found.files.length === 1 ? this.found.files[0] : this.found.folder;
  }

  get title(): string {
    return `run ${this.runNumber ?? this.name}${this.isSelection ? ' as selected' : ''}`;
  }

  /** In a selection, only a full event's header tells its number in the run. */
  get hasEventNumbers(): boolean {
    return !this.isSelection || this.file.format === 'eventstorage';
  }

  get doneBytes(): number {
    return this.bytesBefore + this.file.doneBytes;
  }

  locate({ offset }: FileEvent): { path: string; offset: number } {
    return { path: this.file.path, offset };
  }

  /** A later file that cannot be read at all is given as damage. */
  *items(): Generator<FileItem, void> {
    const { found, numbering } = this;
    const [checksums, listed] = [checksumsOf(found), new Set(listedFilesOf(this.record))];
    let lastRead = NaN;
    for (const [index, path] of found.files.entries()) {
      const problem = index > 0 ? this.moveTo(path) : undefined;
      if (problem) {
        yield { kind: 'damage', offset: 0, sizeBytes: 0, problem, path };
        continue;
      }
      const [name, number] = [recordedNameOf(path), fileNumberOf(path)];
      numbering.beginFile({
        isRecorded: listed.has(name) || (number > 0 && this.record?.ending === 'running'),
        firstEvent: this.isSelection ? undefined : (checksums.get(name)?.firstEvent ?? (number === 1 ? 1 : undefined)),
        followsOn: !this.isSelection && number === lastRead + 1,
      });
      lastRead = number;
      let isDamaged = false;
      for (const item of this.file.items()) {
        if (item.kind === 'event') numbering.count(item.header);
        else if (item.kind === 'damage') numbering.loseCount();
        isDamaged ||= item.kind === 'damage';
        yield item;
      }
      const change = isDamaged ? undefined : changeOf(this.file, checksums.get(name));
      if (change) yield change;
    }
  }

  close(): void {
    this.file.close();
  }

  private papersOf(fragments: FragmentView[], place: RunPlace | undefined): SegmentPapers[] {
    const { record, metadata, found } = this;
    const { papers, problem } = segmentsIn(metadata);
    if (problem) this.problems.push(`${this.file.path} has ${problem}.`);
    const sourceId = record?.config?.sourceId ?? fragments.map(sourceIdOf).at(0);
    const own = { sourceId, record, metadata, folder: found.folder };
    const { links, problem: misfit } = new StoredSegment(own);
    const isDescribedHere = links !== undefined || misfit !== undefined;
    if (isDescribedHere && !papers && fragments.length <= 1) return [own];
    const recorded = segmentPapersOf(record, this.runNumber, place);
    if (papers) return papers.map((one) => ({ ...recorded.find((other) => other.sourceId === one.sourceId), ...one }));
    return recorded.length > 0 ? recorded : isDescribedHere ? [own] : [];
  }

  private moveTo(path: string): string | undefined {
    try {
      const { doneBytes } = this;
      // A run under way may have closed it since.
      this.file = openFileOf(this.found, statSync(path, { throwIfNoEntry: false }) ? path : closedNameOf(path));
      this.bytesBefore = doneBytes;
      return undefined;
    } catch (error) {
      if (!(error instanceof SrodError)) throw error;
      return error.message.replace(path, 'it').replace(/\.$/, '');
    }
  }
}
