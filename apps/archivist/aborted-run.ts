import { statSync } from 'node:fs';
import { type StoredRun, summaryOf } from '../../libs/run-record/archive/stored-run.js';
import { reasonOf } from '../../libs/base/errors.js';
import type { Gap, RunSummary } from '../../libs/run-record/run-summary.js';
import { Ledger } from '../../libs/run-record/ledger/ledger.js';
import { type Loss, type OutputName, RUN_START, UNREAD_BY_ROS } from '../../libs/run-record/ledger/loss.js';
import { repairRunFiles } from '../../libs/run-files/writing/repair.js';
import { dataFilesIn, fileNumberOf, missingFilesOf } from '../../libs/run-record/folder/run-directory.js';

const FILES_GONE: Loss = {
  cause: 'fileRemoved',
  output: 'file',
  problem: 'Some of its files are gone.',
  after: RUN_START,
};

const hasOutput = ({ outputs }: RunSummary, output: OutputName): boolean => outputs.some(({ name }) => name === output);

function withLosses(run: StoredRun, losses: Loss[], ending = run.ending): StoredRun {
  const ledger = new Ledger(run);
  for (const loss of losses) ledger.enter(loss);
  return { ...run, ...ledger.verdict, ending };
}

/** What a run's last saved progress becomes once its master is known to be gone. */
export function abandoned(run: StoredRun): StoredRun {
  const problem = `The ${run.segments ? 'root controller' : 'readout master'} died during the run.`;
  const crash: Loss = { cause: 'crash', problem, after: { event: run.events, l1id: run.lastL1id ?? null } };
  return withLosses(run, hasOutput(run, 'ros') ? [crash, UNREAD_BY_ROS] : [crash], 'aborted');
}

/** Like `abandoned`, for a run that goes on under another master. That master records the gap once its end is known. */
export function interrupted(run: StoredRun): StoredRun {
  return hasOutput(run, 'ros') ? withLosses(run, [UNREAD_BY_ROS]) : run;
}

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
    const {
      events: inFiles,
      flaggedEvents,
      bytes,
      lastL1id,
      checksums,
    } = repairRunFiles(runDirectory, run.closedFiles);
    const events = inFiles + (summary.rejected ?? 0);
    // After a power cut, the files may hold less than the last progress says.
    const placed = (gap: Gap): Gap =>
      gap.cause === 'crash' && events < (gap.afterEvent ?? 0)
        ? { ...gap, afterEvent: events, afterL1id: lastL1id }
        : gap;
    return {
      ...summary,
      events,
      flaggedEvents: Math.max(summary.flaggedEvents, flaggedEvents),
      bytes: Math.max(summary.bytes, bytes),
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
