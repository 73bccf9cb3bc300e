/** A run whose master is gone. */
import { statSync } from 'node:fs';
import { isAlive, isOnThisPc } from '../database/owner.js';
import { Ledger } from '../ledger/ledger.js';
import { type Loss, type OutputName, UNREAD_BY_ROS } from '../ledger/loss.js';
import type { RunSummary } from '../run-summary.js';
import type { StoredRun } from './stored-run.js';

/** A master saves its run every 10 s. This leaves room for a disk that stalls, and for another PC's clock. */
const SILENCE_MS = 600_000;

/** For a run that is `running`. A master on another PC, or on this one under another name, can only be judged by its last save at `path`. */
export function isAbandoned({ owner, segments }: StoredRun, path: string): boolean {
  if (!owner || isOnThisPc(owner)) return !owner || !isAlive(owner);
  return !segments && Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0) > SILENCE_MS;
}

export const hasOutput = ({ outputs }: RunSummary, output: OutputName): boolean =>
  outputs.some(({ name }) => name === output);

export function withLosses(run: StoredRun, losses: Loss[], ending = run.ending): StoredRun {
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
