import { statSync } from 'node:fs';
import { type StoredRun, summaryOf } from '../../libs/run-record/archive/stored-run.js';
import { FLAG_NAMES } from '../../libs/formats/rod.js';
import { reasonOf } from '../../libs/base/errors.js';
import type { Gap, RunSummary } from '../../libs/run-record/run-summary.js';
import { hasOutput, withLosses } from '../../libs/run-record/archive/abandoned-run.js';
import { type Loss, RUN_START } from '../../libs/run-record/ledger/loss.js';
import { repairRunFiles } from '../../libs/run-files/writing/repair.js';
import { dataFilesIn, fileNumberOf, missingFilesOf } from '../../libs/run-record/folder/run-directory.js';

const FILES_GONE: Loss = {
  cause: 'fileRemoved',
  output: 'file',
  problem: 'Some of its files are gone.',
  after: RUN_START,
};

/** Closes the files of a run whose builder is gone, and takes the counts from them. */
export function repaired(run: StoredRun, runDirectory: string): RunSummary {
  const lastFile = dataFilesIn(runDirectory).at(-1);
  const filesBegun = Math.max(
    fileNumberOf(lastFile ?? ''),
    run.events > 0 && hasOutput(run, 'file') ? (run.closedFiles?.count ?? 0) + 1 : 0,
  );
  const summary = summaryOf(missingFilesOf(runDirectory, filesBegun).length > 0 ? withLosses(run, [FILES_GONE]) : run);
  if (!lastFile) return summary;
  try {
    const endedAt = summary.endedAt ?? statSync(lastFile).mtime.toISOString();
    const seconds = summary.endedAt
      ? summary.seconds
      : Math.max(summary.seconds, (Date.parse(endedAt) - Date.parse(summary.startedAt)) / 1000);
    const counted = summary.outputs.find(({ name }) => name === 'file')?.events ?? 0;
    const { events: inFiles, later, lastL1id, checksums } = repairRunFiles(runDirectory, run.closedFiles, counted);
    const flags = FLAG_NAMES.map((flag, bit) => [flag, summary.flags[flag] + later.flags[bit]]);
    const events = inFiles + (summary.rejected ?? 0);
    // After a power cut, the files may hold less than the last progress says.
    const placed = (gap: Gap): Gap =>
      gap.cause === 'crash' && events < (gap.afterEvent ?? 0)
        ? { ...gap, afterEvent: events, afterL1id: lastL1id }
        : gap;
    return {
      ...summary,
      events,
      problem: later.isWhole ? summary.problem : `${summary.problem} Its last file is too large to count its flags.`,
      flaggedEvents: summary.flaggedEvents + later.flaggedEvents,
      flags: Object.fromEntries(flags) as RunSummary['flags'],
      bytes: summary.bytes + later.bytes,
      endedAt,
      seconds,
      outputs: summary.outputs.map((output) => (output.name === 'file' ? { ...output, events: inFiles } : output)),
      gaps: summary.gaps.map(placed),
      fileChecksums: [...new Map([...(run.fileChecksums ?? []), ...checksums].map((one) => [one.name, one])).values()],
    };
  } catch (error) {
    return { ...summary, problem: `${summary.problem} Its files could not be closed: ${reasonOf(error)}.` };
  }
}
