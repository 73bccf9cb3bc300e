import { formatCount, formatRate } from '../../../libs/base/text/units.js';
import { isBusyForced } from '../../../libs/run-control/busy-causes.js';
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

/** The answer is the new status, so the buttons need not wait for the next poll. */
async function ask(...request: Parameters<typeof change>): Promise<void> {
  const now = await change(...request);
  if (now) showHeader(now as Status);
}

async function give(command: Command): Promise<void> {
  if (command === 'START') openStartDialog(status);
  else if (command !== 'STOP' || (await isStopConfirmed())) await ask('POST', `/api/commands/${command}`);
}

/** A double click, or a press before the master has answered the last, asks for nothing more. */
function once(work: () => Promise<unknown>): (event: MouseEvent) => void {
  let isWaiting = false;
  return ({ detail }) => {
    if (isWaiting || detail > 1) return;
    isWaiting = true;
    void work().finally(() => (isWaiting = false));
  };
}

const buttons = COMMANDS.map((command) =>
  element('button', { disabled: true, onclick: once(() => give(command)) }, command),
);
const busyButton = element(
  'button',
  { id: 'force', disabled: true, onclick: once(() => ask('PUT', '/api/busy', { forced: !isBusyForced(status) })) },
  'Force busy',
);
byId('commands').append(...buttons, busyButton);

/** `now` is undefined while the master does not answer: the last counts stay, and no command can be given. */
export function showHeader(now: Status | undefined): void {
  for (const [index, button] of buttons.entries())
    button.disabled = now?.transition !== null || !now.commands.includes(COMMANDS[index]);
  busyButton.disabled = !now || ['NONE', 'INITIAL'].includes(now.state);
  updateQuestion(now);
  if (!now) {
    for (const id of ['state', 'rate']) setText(byId(id), 'unknown');
    return setText(byId('limits'), '');
  }
  status = now;
  setText(byId('limits'), planOf(now));
  setText(busyButton, isBusyForced(now) ? 'Release busy' : 'Force busy');
  setText(byId('segment'), now.segment);
  setText(byId('state'), now.transition ? `${now.transition}…` : now.state);
  setText(byId('run'), String(now.runNumber ?? '-'));
  setText(byId('time'), formatDuration(now.runSeconds));
  setText(byId('events'), formatCount(now.events));
  setText(byId('flagged'), formatFlagged(now));
  setText(byId('rate'), formatRate(now.rateHz));
}
