import { statSync } from 'node:fs';
import { type StoredRun, summaryOf } from '../../libs/archive/stored-run.js';
import { reasonOf } from '../../libs/base/errors.js';
import type { Gap, RunSummary } from '../../libs/control/reports.js';
import { Ledger } from '../../libs/ledger/ledger.js';
import { RUN_START } from '../../libs/ledger/loss.js';
import { repairRunFiles } from '../../libs/run-files/repair.js';
import { dataFilesIn } from '../../libs/run-files/run-directory.js';

/** What a run's last saved progress becomes once its master is known to be gone. */
export function abandoned(run: StoredRun): StoredRun {
  const ledger = new Ledger(run);
  const master = run.segments ? 'root controller' : 'readout master';
  ledger.close([{ cause: 'crash', problem: `The ${master} died during the run.`, after: RUN_START }]);
  return { ...run, ...ledger.verdict };
}

/** Closes the files of a run whose builder is gone, and takes the counts from them. */
export function repaired(run: StoredRun, runDirectory: string): RunSummary {
  const summary = summaryOf(run);
  const lastFile = dataFilesIn(runDirectory).at(-1);
  if (!lastFile) return summary;
  try {
    const endedAt = summary.endedAt ?? statSync(lastFile).mtime.toISOString();
    const seconds = summary.endedAt
      ? summary.seconds
      : Math.max(summary.seconds, (Date.parse(endedAt) - Date.parse(summary.startedAt)) / 1000);
    const { events, flaggedEvents, bytes, lastL1id } = repairRunFiles(runDirectory, run.closedFiles);
    // Only the files show how far the run came. What the ROS has, nobody knows.
    const placed = (gap: Gap): Gap[] => {
      if (gap.cause !== 'crash' || gap.output || gap.resumedL1id !== null) return [gap];
      const inFile = { ...gap, afterEvent: events, afterL1id: lastL1id };
      if (summary.outputs.length === 1) return [inFile];
      return [
        { ...inFile, output: 'file' },
        { ...gap, output: 'ros' },
      ];
    };
    return {
      ...summary,
      events,
      flaggedEvents: Math.max(summary.flaggedEvents, flaggedEvents),
      bytes: Math.max(summary.bytes, bytes),
      endedAt,
      seconds,
      outputs: summary.outputs.map((output) => (output.name === 'file' ? { ...output, events } : output)),
      gaps: summary.gaps.flatMap(placed),
    };
  } catch (error) {
    return { ...summary, problem: `${summary.problem} Its files could not be closed: ${reasonOf(error)}.` };
  }
}
