import { formatCount, formatRate } from '../../../libs/base/text/units.js';
import { planOf } from '../../../libs/run-control/run-plan.js';
import type { Status } from '../../../libs/run-control/status.js';
import type { Command } from '../../../libs/run-control/state-machine.js';
import { change } from './api.js';
import { confirmed, updateQuestion } from './confirm.js';
import { byId, element, setText } from './dom.js';
import { formatDuration, formatFlagged } from './formats.js';
import { openStartDialog } from './start-dialog.js';

const COMMANDS: Command[] = ['INITIALIZE', 'CONFIG', 'START', 'PAUSE', 'CONTINUE', 'STOP', 'UNCONFIG'];

let status: Status;

function isStopConfirmed(): Promise<boolean> {
  const { runNumber, runsLeft } = status;
  const question = {
    title: runsLeft ? 'Stop this series of runs?' : `Stop run ${runNumber}?`,
    paragraphs: ['A stopped run cannot be continued.', ...(runsLeft ? ['No further run will follow it.'] : [])],
    no: 'Keep running',
    yes: 'Stop the run',
  };
  const holds = (now: Status): boolean =>
    (now.commands.includes('STOP') || now.transition !== null) && (Boolean(runsLeft) || now.runNumber === runNumber);
  return confirmed(status, (now) => (holds(now) ? question : undefined));
}

async function give(command: Command): Promise<void> {
  if (command === 'START') openStartDialog(status);
  else if (command !== 'STOP' || (await isStopConfirmed())) await change('POST', `/api/commands/${command}`);
}

const isForced = (): boolean => status.busyCauses.some((cause) => cause.endsWith('forced'));
const buttons = COMMANDS.map((command) => element('button', { disabled: true, onclick: () => give(command) }, command));
const busyButton = element(
  'button',
  { id: 'force', disabled: true, onclick: () => change('PUT', '/api/busy', { forced: !isForced() }) },
  'Force busy',
);
byId('commands').append(...buttons, busyButton);

/** `now` is undefined while the master does not answer: the last figures stay, and no command can be given. */
export function showHeader(now: Status | undefined): void {
  for (const [index, button] of buttons.entries())
    button.disabled = now?.transition !== null || !now.commands.includes(COMMANDS[index]);
  busyButton.disabled = !now || ['NONE', 'INITIAL'].includes(now.state);
  if (!now) return;
  status = now;
  updateQuestion(now);
  setText(byId('limits'), planOf(now));
  setText(busyButton, isForced() ? 'Release busy' : 'Force busy');
  setText(byId('segment'), now.segment);
  setText(byId('state'), now.transition ? `${now.transition}…` : now.state);
  setText(byId('run'), String(now.runNumber ?? '-'));
  setText(byId('time'), formatDuration(now.runSeconds));
  setText(byId('events'), formatCount(now.events));
  setText(byId('flagged'), formatFlagged(now));
  setText(byId('rate'), formatRate(now.rateHz));
}
