/** Whether events flow, and whether they are good. */
import { formatShare, formatTime } from '../../../libs/base/text/units.js';
import { explainBusy } from '../../../libs/run-control/busy-causes.js';
import type { Status } from '../../../libs/run-control/status.js';
import { isTakingData } from '../../../libs/run-control/state-machine.js';
import type { RecentChanges } from '../recent-past.js';
import { type HealthFinding, NOTABLE_FLAGGED_SHARE } from '../view-model.js';

/** Busy is an error once it has lasted this long, whatever its cause. */
const LONG_BUSY_SECONDS = 5;
/** Thresholds on the busy fraction, for busy that comes and goes. */
const BUSY_SHARES = { warning: 0.1, error: 0.9 };
/** An accelerator's cycle lasts up to about a minute. */
const LEAST_SILENCE_SECONDS = { steady: 3, inSpills: 60 };
/** A silence this many times the usual gap between events is not chance. */
const SILENT_GAPS = 5;

/** The busy causes that are errors at once, each with its advice. */
const FAILURES: Record<string, string | undefined> = {
  fileFailed: 'The messages say what is wrong with the disk.',
  rosFailed: 'Bring the ROS back. It is reconnected by itself.',
  ttcSilent: 'Check the TTC board and its cable.',
  ttcClosed: 'Check the TTC board and its cable. It is reconnected by itself.',
};
const HOLDS: Record<string, string | undefined> = {
  setUp: 'It ends when their steps are done.',
  restart: 'The messages say which app it is.',
  xoff: 'Check the ROS, or lower the trigger rate.',
  forced: 'Release busy to take data again.',
  otherSegments: 'It ends when they all run.',
};
const RING_ADVICE = 'A link lags, or the rate is too high for this PC or its outputs.';

function adviceOf(table: typeof HOLDS, causes: string[]): string | undefined {
  return causes.map((cause) => table[cause.replace(/^[\w-]+\//, '')]).find(Boolean);
}

function mendOf(status: Status): string | undefined {
  const parts = [status, ...(status.segments ?? []).map((segment) => segment.status)];
  return parts.flatMap((part) => part?.outputs ?? []).find(({ advice }) => advice)?.advice;
}

function busyFinding(status: Status, { seconds, busyShare }: RecentChanges['window']): HealthFinding | undefined {
  const { state, busyCauses, busyForSeconds = 0 } = status;
  const causes = busyCauses.filter((cause) => cause !== 'notRunning');
  const share = seconds >= LONG_BUSY_SECONDS ? busyShare : 0;
  const lately = `${formatShare(share, 0)} of the last ${formatTime(seconds)}`;
  if (causes.length === 0) {
    const advice = 'Triggers are vetoed while it is on. The messages give the cause.';
    return share < BUSY_SHARES.warning
      ? undefined
      : { topic: 'busy', level: 'warning', text: `Busy was on for ${lately}.`, advice };
  }
  const isLong = state === 'RUNNING' && busyForSeconds >= LONG_BUSY_SECONDS;
  const spell = state === 'RUNNING' && busyForSeconds >= 1 ? formatTime(Math.floor(busyForSeconds)) : undefined;
  const time = !isLong && share >= BUSY_SHARES.warning && busyForSeconds < share * seconds - 1 ? lately : spell;
  const failure = adviceOf(FAILURES, causes);
  return {
    topic: 'busy',
    level: failure || isLong || share >= BUSY_SHARES.error ? 'error' : 'warning',
    text: `Busy ${time ? `has been on for ${time}` : 'is on'}, because ${explainBusy(causes)}.`,
    advice: mendOf(status) ?? failure ?? adviceOf(HOLDS, causes) ?? RING_ADVICE,
  };
}

function silenceFinding(
  { state, spills }: Status,
  lately: RecentChanges,
  limitSeconds = Infinity,
): HealthFinding | undefined {
  const { silentSeconds, usualGapSeconds } = lately;
  const least = spills?.ended ? LEAST_SILENCE_SECONDS.inSpills : LEAST_SILENCE_SECONDS.steady;
  const isUnusual = state === 'RUNNING' && silentSeconds >= Math.max(least, SILENT_GAPS * usualGapSeconds);
  if (!isUnusual && silentSeconds < limitSeconds) return undefined;
  return {
    topic: 'silence',
    level: 'warning',
    text: `No triggers for ${formatTime(Math.floor(silentSeconds))}.`,
    advice: 'Check that the trigger is running.',
    raisesNoAlarm: silentSeconds < limitSeconds,
  };
}

export function flowFinding(
  status: Status,
  lately: RecentChanges,
  noTriggersSeconds?: number,
): HealthFinding | undefined {
  const busy = busyFinding(status, lately.window);
  if (!lately.isBusyIgnored) return busy ?? silenceFinding(status, lately, noTriggersSeconds);
  return {
    topic: 'busy',
    level: busy?.level ?? 'warning',
    text: `Events are still recorded, although ${status.state === 'PAUSED' ? 'the run is paused' : 'busy is forced'}.`,
    advice: 'Only a busy line that reaches the trigger can hold them back. STOP ends the run.',
    raisesNoAlarm: !busy,
  };
}

/** Reports a notable share of the latest events that is flagged. The links' own findings raise the alarm. */
export function flagFinding(
  { state, events, flaggedEvents }: Status,
  { window }: RecentChanges,
): HealthFinding | undefined {
  const share = Math.min(1, flaggedEvents / (events || 1));
  if (!isTakingData(state) || window.flaggedShare < NOTABLE_FLAGGED_SHARE) return undefined;
  return {
    topic: 'flagged',
    level: 'warning',
    text: `${formatShare(window.flaggedShare)} of the events of the last ${formatTime(Math.max(1, window.seconds))} are flagged.`,
    advice: `In the whole run, ${formatShare(share)} are.`,
    raisesNoAlarm: true,
  };
}
