/** Checks a run's files against its record. */
import { SrodError } from '../../libs/base/errors.js';
import { formatCount, plural } from '../../libs/base/text/units.js';
import type { FileChecksum, RunSummary } from '../../libs/run-record/run-summary.js';
import { type FoundRun, listedFilesOf } from '../../libs/run-files/stored/found-run.js';
import { absenceOf, PartitionReader } from '../../libs/run-files/stored/partition-reader.js';
import { Progress } from '../../libs/terminal/live-line.js';
import { checksumsOf, missingFilesText, openFileOf, recordOf } from '../../libs/run-files/stored/run-reader.js';
import { recordedNameOf } from '../../libs/run-record/folder/run-directory.js';
import type { FileReport, Verifier } from './verifier.js';

export type FileResult = FileReport | { file: string; error: string };

export interface RunReport extends Partial<
  Pick<RunSummary, 'runNumber' | 'ending' | 'problem' | 'gaps' | 'absences' | 'rejected'>
> {
  folder: string;
  /** Whether it was checked for having all its files and events. */
  isWhole: boolean;
  files: number;
  /** How many files were checked against a size and a CRC-32. */
  filesWithChecksum: number;
  events: number;
  /** The problems of the run as a whole, apart from those of its files. */
  problems: string[];
  /** Only for a partition's run, whose `events` are whole ones. */
  segments?: PartitionReader['counts'];
}

/** `onFile` is called for each file as soon as it is read. */
export function checkRun(found: FoundRun, verifier: Verifier, onFile: (result: FileResult) => void): RunReport {
  const checksums = checksumsOf(found);
  const listed = new Set(listedFilesOf(found.record));
  let [events, filesWithChecksum] = [0, 0];
  const isOwn = found.isWhole || found.files.some((file) => listed.has(recordedNameOf(file)));
  const { record, note } = isOwn ? recordOf(found) : {};
  verifier.forgetOrder();
  verifier.isSelection = record?.rejected !== undefined;
  for (const file of found.files) {
    const checksum: FileChecksum | undefined = checksums.get(recordedNameOf(file));
    try {
      const report = verifier.verify(openFileOf(found, file), checksum);
      events += report.events;
      if (typeof checksum?.crc32 === 'number') filesWithChecksum++;
      onFile(report);
    } catch (error) {
      if (!(error instanceof SrodError)) throw error;
      onFile({ file, error: error.message });
    }
  }
  const recorded =
    listed.size > 0 && found.isWhole ? record?.outputs?.find(({ name }) => name === 'file')?.events : undefined;
  const problems = [
    note,
    (found.isWhole || !verifier.allowsGaps) && missingFilesText(found),
    ...found.extraFiles.map((file) => `${file} is extra: the run's record does not have it.`),
    recorded !== undefined &&
      recorded !== events &&
      `The files hold ${plural(events, 'event')}, and the record has ${formatCount(recorded)}.`,
    recorded === events &&
      record?.ending === 'clean' &&
      events + (record.rejected ?? 0) !== record.events &&
      `The files hold ${plural(events, 'event')} and ${formatCount(record.rejected ?? 0)} were rejected, but the run had ${formatCount(record.events ?? 0)}.`,
  ].filter((problem) => typeof problem === 'string');
  const { runNumber, ending, problem, gaps, absences, rejected } = record ?? {};
  const { folder, isWhole, files } = found;
  return {
    folder,
    runNumber,
    ending,
    problem,
    isWhole,
    files: files.length,
    filesWithChecksum,
    events,
    rejected,
    gaps,
    absences,
    problems,
  };
}

/** Checks that a partition's segments have the same triggers. Their own files are for `checkRun`. */
export function checkPartition(found: FoundRun, allowsGaps: boolean): RunReport {
  const run = new PartitionReader(found);
  const progress = new Progress(run.name, run.sizeBytes);
  for (const item of run.items()) if (item.kind === 'event') progress.update(run.doneBytes);
  progress.end();
  const { ending, problem } = run.record ?? {};
  const isSound = allowsGaps && run.counts.every(({ inDoubt }) => inDoubt === 0);
  const absent = (found.parts ?? []).flatMap((part) => (part.found ? [] : absenceOf(part.config)));
  return {
    folder: found.folder,
    runNumber: run.runNumber,
    ending,
    problem,
    isWhole: found.isWhole,
    files: found.files.length,
    filesWithChecksum: 0,
    events: run.numbering.number,
    segments: run.counts,
    problems: [...[recordOf(found).note ?? []].flat(), ...absent, ...(isSound ? [] : run.flaws)],
  };
}
