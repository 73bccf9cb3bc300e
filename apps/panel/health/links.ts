/** What is wrong with links. Those with the same trouble share a finding, so that a dead crate takes one line. */
import { listCounts, listNames } from '../../../libs/base/text/units.js';
import { othersInUse } from '../../../libs/run-control/links-in-use.js';
import type { LinkStatus, Status } from '../../../libs/run-control/status.js';
import { isConnected } from '../../../libs/run-control/state-machine.js';
import type { HealthFinding, Level } from '../view-model.js';

const TROUBLES = {
  down: { level: 'error', one: 'is not connected', many: 'are not connected' },
  dropped: { level: 'error', one: 'sends no usable frames', many: 'send no usable frames' },
  faulty: { level: 'warning', one: 'has new faults', many: 'have new faults' },
  removed: { level: 'warning', one: 'is removed', many: 'are removed' },
} as const;
type Trouble = keyof typeof TROUBLES;

/** The advice for faults that no cable causes. */
const COUNTER_REMEDY = 'If they go on, check the counters and their timing. The messages give any steady offset.';
const REMEDIES: Record<string, string | undefined> = {
  bcidMismatch: COUNTER_REMEDY,
  l1idMismatch: COUNTER_REMEDY,
  doubtful: 'If they go on, the ids cannot show which trigger a frame belongs to. A new run mends that.',
};

function commonestFault(links: LinkStatus[]): string {
  return links.flatMap(({ faults }) => Object.entries(faults)).sort((a, b) => b[1] - a[1])[0][0];
}

function troubleOf({ name, state }: LinkStatus, status: Status, faulty: ReadonlySet<string>): Trouble | undefined {
  if (state === 'up') return faulty.has(name) ? 'faulty' : undefined;
  return state === 'disabled' || (state === 'down' && !isConnected(status.state)) ? undefined : state;
}

/** Removing them helps only if each leaves a board to build events from. */
function canGoOnWithout(boards: LinkStatus[], status: Status): boolean {
  const stays = ({ name, kind }: LinkStatus): boolean => kind !== 'ttc' && !boards.some((board) => board.name === name);
  return boards.length > 0 && boards.every((board) => othersInUse(board, status).some(stays));
}

function adviceOf(trouble: Trouble, links: LinkStatus[], boards: LinkStatus[], status: Status): string {
  const isOne = links.length === 1;
  if (trouble === 'removed') return `Events are built without ${isOne ? 'it' : 'them'}, and are not flagged for that.`;
  const remedy = trouble === 'faulty' ? REMEDIES[commonestFault(links)] : undefined;
  if (remedy) return remedy;
  const what = isOne ? `the ${boards.length > 0 ? '' : 'TTC '}board and its cable` : 'the boards and their network';
  const otherwise = canGoOnWithout(boards, status)
    ? `, or remove the link${isOne ? '' : 's'} to go on without flags`
    : '';
  return `${trouble === 'faulty' ? 'If they go on, check' : 'Check'} ${what}${otherwise}.`;
}

function findingOf(trouble: Trouble, links: LinkStatus[], status: Status): HealthFinding {
  const { level, one, many } = TROUBLES[trouble];
  const [names, boards] = [links.map(({ name }) => name), links.filter(({ kind }) => kind !== 'ttc')];
  const counts = trouble === 'faulty' && links.length === 1 ? ` (${listCounts(links[0].faults)})` : '';
  return {
    topic: `${trouble} ${names.join()}`,
    level,
    text: `${listNames(names)} ${links.length === 1 ? one : many}${counts}.`,
    advice: adviceOf(trouble, links, boards, status),
    links: boards.map(({ name }) => name),
    raisesNoAlarm: trouble === 'removed',
  };
}

function registerFindings({ name, state, watched = [], registerProblem }: LinkStatus): HealthFinding[] {
  if (state === 'removed') return [];
  const changed = watched
    .filter(({ raw, expected = raw }) => raw !== expected)
    .map(({ name: own, raw, expected }) => [own, `${name}: ${own} reads ${raw}, and should be ${expected}.`]);
  const advice = 'If the board has lost its settings, the command "srod ctl setup" sets it up again.';
  return [...(registerProblem ? [['', registerProblem]] : []), ...changed].map(([register, text]) => ({
    topic: `register ${name} ${register}`,
    level: 'warning',
    text,
    advice,
  }));
}

export function linkFindings(status: Status, faulty: ReadonlySet<string>): HealthFinding[] {
  const shared = (Object.keys(TROUBLES) as Trouble[]).flatMap((trouble) => {
    const links = status.links.filter((link) => troubleOf(link, status, faulty) === trouble);
    return links.length > 0 ? findingOf(trouble, links, status) : [];
  });
  const cutOff = status.links.filter(({ connectionProblem }) => connectionProblem);
  const others = listNames(cutOff.slice(1).map(({ name }) => name));
  const connections = cutOff.slice(0, 1).map(({ connectionProblem = '' }): HealthFinding => ({
    topic: `connection ${cutOff.map(({ name }) => name).join()}`,
    level: 'error',
    text: connectionProblem,
    advice: others && `Also affected: ${others}.`,
  }));
  return [...shared, ...connections, ...status.links.flatMap(registerFindings)];
}

export function linkLevelOf(link: LinkStatus, status: Status, faulty: ReadonlySet<string>): Level {
  const trouble = troubleOf(link, status, faulty);
  return trouble ? TROUBLES[trouble].level : link.state === 'up' ? 'ok' : 'idle';
}
