/** Runs that follow each other by themselves. */
import type { LossCause } from '../run-record/ledger/loss.js';
import type { StartOptions, Status } from './status.js';
import type { RunSummary } from '../run-record/run-summary.js';

/** Losses that are found at a run's very end, so nothing shows that their cause is over. */
const CAUSES_AT_END: LossCause[] = ['crash', 'gaveUp', 'notSynced', 'unaccounted', 'frontEndFailed', 'segmentLost'];

/** How many runs follow the one with these options. */
export function runsLeftOf({ runs = 1 }: StartOptions = {}): number | 'endless' {
  return runs === 'endless' ? runs : runs - 1;
}

export function limitsOf({ events, durationSeconds, bytes, spills }: StartOptions = {}): Status['limits'] {
  return { events, durationSeconds, bytes, spills };
}

export function nextOptionsOf(options: StartOptions): StartOptions {
  return { ...options, runNumber: undefined, runs: runsLeftOf(options), followsOn: true };
}

/** What speaks against another run, if the last has ended badly. `atLimit` is the status from just before its STOP. */
export function obstacleAfter(run: RunSummary, atLimit: Status, now: Status): string | undefined {
  if (run.ending === 'clean') return undefined;
  const failure = atLimit.busyCauses.find((cause) => /(Failed|ttcSilent|ttcClosed)$/.test(cause));
  const isOpen = run.gaps.some(
    ({ cause, resumedL1id }) => resumedL1id === null && cause && CAUSES_AT_END.includes(cause),
  );
  const lasting = now.error ?? now.disk.error ?? now.busyLineError;
  if (!lasting && !failure && !isOpen && run.ending !== 'aborted') return undefined;
  return `Run ${run.runNumber} is ${run.ending}, for a cause that may still hold. ${lasting ?? run.problem}`;
}
