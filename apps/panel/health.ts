/** Turns a status into what a shifter needs first: whether all is well, and if not, who is to blame and what to do. */
import { formatCount, plural } from '../../libs/base/units.js';
import { explainBusy } from '../../libs/control/busy-causes.js';
import type { LinkStatus, Status } from '../../libs/control/reports.js';
import { isConnected, isInRun } from '../../libs/control/state-machine.js';
import type { Finding, Health, Level } from './view-model.js';

const ORDER: Level[] = ['error', 'warning', 'idle', 'ok'];
const NO_TRIGGERS_AFTER_SECONDS = 3;

const TRIGGER_ADVICE = 'Check that the trigger is running.';

/** How long the runs have had no event, and how long the user allows for that. */
export interface Silence {
  seconds: number;
  limitSeconds?: number;
}

const BUSY_ADVICE: Record<string, [Level, string]> = {
  fileFailed: ['error', 'The messages say what is wrong with the disk.'],
  rosFailed: ['error', 'Bring the ROS back. It is reconnected by itself.'],
  ttcSilent: ['error', 'Check the TTC board and its cable.'],
  ttcClosed: ['error', 'Check the TTC board and its cable. It is reconnected by itself.'],
  setUp: ['warning', 'Wait a few seconds.'],
  restart: ['warning', 'Wait a few seconds. The messages say which app it is.'],
  xoff: ['warning', 'Check the ROS, or lower the trigger rate. Nothing is lost.'],
  forced: ['warning', 'Release busy to take data again.'],
};
const RING_ADVICE: [Level, string] = ['warning', 'A link lags, or the rate is too high for this PC. Nothing is lost.'];

function linkFinding(
  { name, state, kind, faults }: LinkStatus,
  status: Status,
  hasNewFaults: boolean,
): Finding | undefined {
  const advice =
    kind === 'ttc'
      ? 'Check the TTC board and its cable.'
      : 'Check the board and its cable, or remove the link to go on without flags.';
  if (state === 'down' && isConnected(status.state))
    return { level: 'error', text: `${name} is not connected.`, advice };
  if (state === 'dropped') return { level: 'error', text: `${name} sends no usable frames.`, advice };
  if (state !== 'up' || !hasNewFaults) return undefined;
  const counts = Object.entries(faults).flatMap(([kind, count]) => (count > 0 ? `${kind} ${formatCount(count)}` : []));
  return {
    level: 'warning',
    text: `${name} has new faults (${counts.join(', ')}).`,
    advice: `If they go on: ${advice.replace('C', 'c')}`,
  };
}

function registerFindings({ name, state, watched = [], registerProblem }: LinkStatus): Finding[] {
  if (state === 'removed') return [];
  const changed = watched.filter(({ raw, expected = raw }) => raw !== expected);
  const texts = changed.map(
    (register) => `${name}: ${register.name} reads ${register.raw}, and should be ${register.expected}.`,
  );
  const advice = 'If the board has lost its settings, `srod ctl setup` sets it up again.';
  return [...(registerProblem ? [registerProblem] : []), ...texts].map((text) => ({ level: 'warning', text, advice }));
}

function accountFindings({ state, runNumber, problem, disk }: Status): Finding[] {
  const findings: Finding[] = [];
  if (problem && isInRun(state))
    findings.push({
      level: 'error',
      text: `Run ${runNumber} is incomplete. ${problem}`,
      advice: 'Its record has the gaps. The next run can be clean again.',
    });
  if (disk.error)
    findings.push({ level: 'error', text: disk.error, advice: 'Records are written as soon as they can be.' });
  if (disk.warning)
    findings.push({ level: 'warning', text: disk.warning, advice: 'Make room. A full disk holds busy.' });
  return findings;
}

function otherFindings(status: Status, silence: Silence): Finding[] {
  const { error, busyLineError, busyCauses, state, runSeconds, rateHz } = status;
  const findings: Finding[] = [];
  if (error) findings.push({ level: 'error', text: error, advice: 'Mend the cause, and give the command again.' });
  if (busyLineError) findings.push({ level: 'error', text: 'The busy line does not work.', advice: busyLineError });
  findings.push(...accountFindings(status));
  for (const { name, problem } of status.segments ?? []) {
    if (problem)
      findings.push({ level: 'error', text: `Segment ${name}: ${problem}`, advice: 'Bring it back, or exclude it.' });
  }
  const causes = busyCauses.filter((cause) => cause !== 'notRunning');
  if (causes.length > 0) {
    const [level, advice] =
      causes.map((cause) => BUSY_ADVICE[cause.replace(/^[\w-]+\//, '')]).find(Boolean) ?? RING_ADVICE;
    const outputs = [status, ...(status.segments ?? []).map((segment) => segment.status)].flatMap(
      (one) => one?.outputs ?? [],
    );
    const mend = outputs.find((output) => output.advice)?.advice;
    findings.push({ level, text: `Busy is on, because ${explainBusy(causes)}.`, advice: mend ?? advice });
  } else if (silence.limitSeconds !== undefined) {
    const text = `No triggers for ${Math.floor(silence.seconds)} s.`;
    if (silence.seconds >= silence.limitSeconds) findings.push({ level: 'warning', text, advice: TRIGGER_ADVICE });
  } else if (state === 'RUNNING' && rateHz === 0 && runSeconds > NO_TRIGGERS_AFTER_SECONDS) {
    findings.push({
      level: 'warning',
      text: 'No events are being built.',
      advice: TRIGGER_ADVICE,
      raisesNoAlarm: true,
    });
  }
  return findings;
}

function allWell({ state, runNumber, flaggedEvents, links }: Status): Finding {
  if (state === 'PAUSED')
    return { level: 'idle', text: `Run ${runNumber} is paused.`, advice: 'CONTINUE releases busy.' };
  const advice = {
    NONE: 'INITIALIZE comes next.',
    INITIAL: 'CONFIG comes next.',
    CONFIGURED: 'CONFIG connects.',
    CONNECTED: 'START begins a run.',
  };
  if (state !== 'RUNNING')
    return { level: 'idle', text: 'No run is taking data.', advice: advice[state as 'NONE'] ?? 'STOP ends the run.' };
  const removed = links.filter((link) => link.state === 'removed').map(({ name }) => name);
  const notes = [
    flaggedEvents > 0 && `${plural(flaggedEvents, 'event')} flagged earlier.`,
    removed.length > 0 && `Removed: ${removed.join(', ')}.`,
  ];
  return { level: 'ok', text: `Run ${runNumber} is healthy.`, advice: notes.filter(Boolean).join(' ') };
}

export function judgeHealth(
  status: Status,
  linksWithNewFaults: ReadonlySet<string>,
  silence: Silence = { seconds: 0 },
): Health {
  const byLink = status.links.map((link) => linkFinding(link, status, linksWithNewFaults.has(link.name)));
  const findings = [
    ...byLink.flatMap((finding) => finding ?? []),
    ...otherFindings(status, silence),
    ...status.links.flatMap(registerFindings),
  ];
  findings.sort((a, b) => ORDER.indexOf(a.level) - ORDER.indexOf(b.level));
  return {
    findings: findings.length > 0 ? findings : [allWell(status)],
    linkLevels: status.links.map(({ state }, index) => byLink[index]?.level ?? (state === 'up' ? 'ok' : 'idle')),
  };
}
