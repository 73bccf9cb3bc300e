import { isBusyForced } from '../../../libs/run-control/busy-causes.js';
import type { Status } from '../../../libs/run-control/status.js';
import { request } from './api.js';
import { byId, setText } from './dom.js';

const dialog = byId<HTMLDialogElement>('start');
const form = byId<HTMLFormElement>('start-form');
const submit = byId<HTMLButtonElement>('start-submit');
const runType = byId<HTMLInputElement>('run-type');
let lastRunType: string | undefined;

function labelOf(key: string): string {
  const field = form.elements.namedItem(key) as HTMLInputElement | null;
  return field?.labels?.[0].firstChild?.textContent?.trim() ?? key;
}

/** Sends START. A refusal is shown in the dialog, which keeps what was typed. */
async function start(): Promise<void> {
  const typed = [...new FormData(form)].filter(([, text]) => (text as string).trim() !== '');
  submit.disabled = true;
  try {
    await request('POST', '/api/commands/START', Object.fromEntries(typed));
    byId<HTMLInputElement>('start-comment').value = '';
    lastRunType = runType.value;
    dialog.close();
  } catch (error) {
    setText(
      byId('start-refusal'),
      (error as Error).message.replace(/Bad request: (\w+)/g, (_, key: string) => labelOf(key)),
    );
  }
  submit.disabled = false;
}

form.onsubmit = (event) => (event.preventDefault(), start());
byId('start-cancel').onclick = () => dialog.close();

/** The type, the conditions and the limits of the last run are offered again. */
export function openStartDialog(status: Status): void {
  runType.value = lastRunType ?? status.runType ?? 'physics';
  byId('start-spills').hidden = !status.spills;
  byId('start-forced').hidden = !isBusyForced(status);
  setText(byId('start-refusal'), '');
  dialog.showModal();
}
