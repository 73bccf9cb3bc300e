import { formatCount, formatRate } from '../../../libs/base/units.js';
import type { Status } from '../../../libs/control/reports.js';
import type { Command } from '../../../libs/control/state-machine.js';
import type { Finding } from '../view-model.js';
import { change } from './api.js';
import { byId, element, formatDuration, KeyedList, setText, SIGNS } from './dom.js';

const COMMANDS: Command[] = ['INITIALIZE', 'CONFIG', 'START', 'PAUSE', 'CONTINUE', 'STOP', 'UNCONFIG'];
const MOST_FINDINGS = 4;

let status: Status | undefined;

function isStopConfirmed(): Promise<boolean> {
  const dialog = byId<HTMLDialogElement>('confirm');
  setText(byId('confirm-text'), `Stop run ${status?.runNumber}? A stopped run cannot be continued.`);
  dialog.returnValue = 'no';
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === 'yes')));
}

async function give(command: Command): Promise<void> {
  if (command !== 'STOP' || (await isStopConfirmed())) await change('POST', `/api/commands/${command}`);
}

const isForced = (): boolean => status?.busyCauses.some((cause) => cause.endsWith('forced')) === true;
const buttons = COMMANDS.map((command) => element('button', { disabled: true, onclick: () => give(command) }, command));
const busyButton = element(
  'button',
  { disabled: true, onclick: () => change('PUT', '/api/busy', { forced: !isForced() }) },
  'Force busy',
);
byId('commands').append(...buttons, busyButton);

const findingList = new KeyedList<[number, Finding], HTMLElement>(
  byId('health'),
  ([index]) => String(index),
  () => element('p', {}, element('b'), element('span')),
);

export function showFindings(findings: Finding[]): void {
  const [{ level }] = findings;
  const rest: Finding = { level: 'idle', text: `${findings.length - MOST_FINDINGS} more.`, advice: '' };
  const shown = findings.length > MOST_FINDINGS ? [...findings.slice(0, MOST_FINDINGS), rest] : findings;
  byId('health').className = level;
  findingList.show([...shown.entries()], ({ children: [text, advice] }, [, finding]) => {
    setText(text, `${SIGNS[finding.level]} ${finding.text}`, finding.level);
    setText(advice, finding.advice);
  });
  document.title = `${SIGNS[level]} srod ${status?.segment ?? ''}`;
}

/** Undefined while the master is lost: the last figures stay, and no command can be given. */
export function showHeader(now: Status | undefined): void {
  for (const [index, button] of buttons.entries())
    button.disabled = now?.transition !== null || !now.commands.includes(COMMANDS[index]);
  busyButton.disabled = !now || ['NONE', 'INITIAL'].includes(now.state);
  if (!now) return;
  status = now;
  buttons[0].hidden = now.state !== 'NONE';
  setText(busyButton, isForced() ? 'Release busy' : 'Force busy');
  setText(byId('segment'), now.segment);
  setText(byId('state'), now.transition ? `${now.transition}…` : now.state);
  setText(byId('run'), String(now.runNumber ?? '-'));
  setText(byId('time'), formatDuration(now.runSeconds));
  setText(byId('events'), formatCount(now.events));
  setText(byId('flagged'), formatCount(now.flaggedEvents));
  setText(byId('rate'), formatRate(now.rateHz));
}
