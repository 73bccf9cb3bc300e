import { statSync } from 'node:fs';
import { type StoredRun, summaryOf } from '../../libs/archive/stored-run.js';
import { reasonOf } from '../../libs/base/errors.js';
import type { Gap, RunSummary } from '../../libs/control/reports.js';
import { Ledger } from '../../libs/ledger/ledger.js';
import { crashLosses, RUN_START } from '../../libs/ledger/loss.js';
import { repairRunFiles } from '../../libs/run-files/repair.js';
import { dataFilesIn, fileNumberOf, missingFilesOf } from '../../libs/run-files/run-directory.js';

/** What a run's last saved progress becomes once its master is known to be gone. */
export function abandoned(run: StoredRun): StoredRun {
  const ledger = new Ledger(run);
  const master = run.segments ? 'root controller' : 'readout master';
  const hasRos = run.outputs.some(({ name }) => name === 'ros');
  ledger.close(
    crashLosses(`The ${master} died during the run.`, { event: run.events, l1id: run.lastL1id ?? null }, hasRos),
  );
  return { ...run, ...ledger.verdict };
}

const hasFile = ({ outputs }: RunSummary): boolean => outputs.some(({ name }) => name === 'file');

function withFilesMissing(run: RunSummary): RunSummary {
  const ledger = new Ledger(run);
  ledger.enter({ cause: 'fileRemoved', output: 'file', problem: 'Some of its files are gone.', after: RUN_START });
  return { ...summaryOf(run), ...ledger.verdict, ending: run.ending };
}

/** Closes the files of a run whose builder is gone, and takes the counts from them. */
export function repaired(run: StoredRun, runDirectory: string): RunSummary {
  const lastFile = dataFilesIn(runDirectory).at(-1);
  const filesBegun = Math.max(
    fileNumberOf(lastFile ?? ''),
    run.events > 0 && hasFile(run) ? (run.closedFiles?.count ?? 0) + 1 : 0,
  );
  const summary = missingFilesOf(runDirectory, filesBegun).length > 0 ? withFilesMissing(run) : summaryOf(run);
  if (!lastFile) return summary;
  try {
    const endedAt = summary.endedAt ?? statSync(lastFile).mtime.toISOString();
    const seconds = summary.endedAt
      ? summary.seconds
      : Math.max(summary.seconds, (Date.parse(endedAt) - Date.parse(summary.startedAt)) / 1000);
    const { events, flaggedEvents, bytes, lastL1id } = repairRunFiles(runDirectory, run.closedFiles);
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
      outputs: summary.outputs.map((output) => (output.name === 'file' ? { ...output, events } : output)),
      gaps: summary.gaps.map(placed),
    };
  } catch (error) {
    return { ...summary, problem: `${summary.problem} Its files could not be closed: ${reasonOf(error)}.` };
  }
}
