/** Turns a status into what a shifter needs first: whether all is well, and if not, who is to blame and what to do. */
import { formatShare, listNames, plural } from '../../../libs/base/text/units.js';
import { isBusyForced } from '../../../libs/run-control/busy-causes.js';
import type { Status } from '../../../libs/run-control/status.js';
import { isInRun, type State } from '../../../libs/run-control/state-machine.js';
import type { ScalerAlarm } from '../../../libs/schema/alarms.js';
import type { RecentChanges } from '../recent-past.js';
import type { HealthFinding, Health, Level } from '../view-model.js';
import { flagFinding, flowFinding } from './flow.js';
import { linkFindings, linkLevelOf } from './links.js';
import { scalerFindings } from './scalers.js';

/** The topic of a run that has ended badly, until the next begins. */
export const LAST_RUN = 'lastRun';

const ORDER: Level[] = ['error', 'warning', 'idle', 'ok'];
const worstFirst = (a: HealthFinding, b: HealthFinding): number => ORDER.indexOf(a.level) - ORDER.indexOf(b.level);
const NEXT_STEPS: Partial<Record<State, string>> = {
  NONE: 'INITIALIZE comes next.',
  INITIAL: 'CONFIG comes next.',
  CONFIGURED: 'CONFIG connects.',
  CONNECTED: 'START begins a run.',
  PAUSED: 'CONTINUE releases busy.',
};

const FORCED_STEPS: typeof NEXT_STEPS = {
  CONNECTED: 'START begins a run, in which busy stays forced.',
  PAUSED: 'After CONTINUE, busy stays forced.',
};

function clusterFindings({ state, runNumber, error, busyLineError, problem, disk }: Status): HealthFinding[] {
  const loss = problem && isInRun(state) && `Run ${runNumber} is incomplete. ${problem}`;
  const all: [string, Level, string | false | null, string][] = [
    ['command', 'error', error, 'Mend the cause, and give the command again.'],
    ['busyLine', 'error', busyLineError && 'The busy line does not work.', busyLineError ?? ''],
    ['loss', 'error', loss, 'Its record has the gaps. The next run can be clean again.'],
    [
      LAST_RUN,
      'warning',
      problem && !isInRun(state) && `Run ${runNumber} did not end clean. ${problem}`,
      'Its record has the gaps.',
    ],
    ['disk', 'error', disk.error, 'Records are written as soon as they can be.'],
    ['room', 'warning', disk.warning, 'Make room. A full disk holds busy.'],
  ];
  return all.flatMap(([topic, level, text, advice]) => (text ? { topic, level, text, advice } : []));
}

function segmentFindings({ segments = [] }: Status): HealthFinding[] {
  return segments.flatMap(({ name, problem, excluded }): HealthFinding | [] => {
    const topic = `segment ${name}`;
    if (problem)
      return { topic, level: 'error', text: `Segment ${name}: ${problem}`, advice: 'Bring it back, or exclude it.' };
    const [text, advice] = [`Segment ${name} is excluded.`, 'Its boards are not read until it is included.'];
    return excluded ? { topic: `${topic} excluded`, level: 'warning', text, advice, raisesNoAlarm: true } : [];
  });
}

function idleText({ state, runNumber, lastRun }: Status): string {
  if (state === 'PAUSED') return `Run ${runNumber} is paused.`;
  if (!lastRun || isInRun(state)) return 'No run is taking data.';
  const { isAtLimit, events, ending } = lastRun;
  return `Run ${lastRun.runNumber} ${isAtLimit ? 'ended at its limit' : 'was stopped'}, with ${plural(events, 'event')}, and is ${ending}.`;
}

function stateFinding(status: Status): HealthFinding {
  const { state, transition, runNumber, events, flaggedEvents, links } = status;
  const idle = { topic: 'state', level: 'idle', raisesNoAlarm: true } as const;
  const nextStep = (isBusyForced(status) && FORCED_STEPS[state]) || (NEXT_STEPS[state] ?? 'STOP ends the run.');
  if (state !== 'RUNNING') return { ...idle, text: idleText(status), advice: transition ? '' : nextStep };
  if (events === 0) return { ...idle, text: `Run ${runNumber} waits for its first event.`, advice: '' };
  const disabled = links.filter((link) => link.state === 'disabled').map(({ name }) => name);
  const notes = [
    flaggedEvents > 0 &&
      `${plural(flaggedEvents, 'event')} flagged earlier, ${formatShare(Math.min(1, flaggedEvents / events))} of the run.`,
    disabled.length > 0 && `Disabled in the configuration: ${listNames(disabled)}.`,
  ];
  return { ...idle, level: 'ok', text: `Run ${runNumber} is healthy.`, advice: notes.filter(Boolean).join(' ') };
}

/** `noTriggersSeconds` is the silence that the user wants an alarm for. */
export function judgeHealth(
  status: Status,
  lately: RecentChanges,
  noTriggersSeconds?: number,
  scalerAlarms: ScalerAlarm[] = [],
): Health {
  const flow = flowFinding(status, lately, noTriggersSeconds);
  const troubles = [
    ...linkFindings(status, lately.linksWithNewFaults),
    ...clusterFindings(status),
    ...segmentFindings(status),
    ...scalerFindings(status, scalerAlarms),
    ...[flow, flagFinding(status, lately)].flatMap((finding) => finding ?? []),
  ].sort(worstFirst);
  const own = stateFinding(status);
  const notes = (status.configWarnings ?? []).map((text): HealthFinding => ({
    topic: text,
    level: 'idle',
    text,
    advice: '',
    raisesNoAlarm: true,
  }));
  return {
    findings: [...troubles, ...(troubles.length === 0 || status.state !== 'RUNNING' ? [own] : []), ...notes],
    linkLevels: status.links.map((link) => linkLevelOf(link, status, lately.linksWithNewFaults)),
    flowLevel: flow?.level ?? own.level,
  };
}

/** Adds the finding of a run that the previous master died in, which the status lacks, until the next run begins. */
export function withAbortedRun(
  findings: HealthFinding[],
  { runNumber }: Status,
  text: string | undefined,
): HealthFinding[] {
  if (!text || runNumber !== null) return findings;
  const aborted: HealthFinding = {
    topic: 'aborted',
    level: 'warning',
    text,
    advice: 'Its record has the gaps.',
    raisesNoAlarm: true,
  };
  return [...findings, aborted].sort(worstFirst);
}
