import type { Status } from '../../../libs/run-control/status.js';
import { byId, element, KeyedList, setText } from './dom.js';

export interface Question {
  title: string;
  /** What the user should know, and what the action will cost. */
  paragraphs: string[];
  no: string;
  /** The label of the confirming button. Without it, the dialog only informs. */
  yes?: string;
}

/** Makes the question afresh from each status, since anything may happen while it is open. Undefined closes it. */
type Asking = (now: Status) => Question | undefined;

const dialog = byId<HTMLDialogElement>('confirm');
const paragraphs = new KeyedList(
  byId('confirm-text'),
  ([index]: [number, string]) => String(index),
  () => element('p'),
);
let asking: Asking | undefined;

function show({ title, paragraphs: texts, no, yes }: Question): void {
  setText(byId('confirm-title'), title);
  paragraphs.show([...texts.entries()], (paragraph, [, text]) => setText(paragraph, text));
  setText(byId('confirm-no'), no);
  setText(byId('confirm-yes'), yes ?? '');
  byId('confirm-yes').hidden = !yes;
}

export function updateQuestion(now: Status): void {
  if (!dialog.open) return;
  const question = asking?.(now);
  if (question) show(question);
  else dialog.close('no');
}

/** The safe answer has the focus, so that a stray Enter changes nothing. */
export function confirmed(status: Status, questionAt: Asking): Promise<boolean> {
  const question = (asking = questionAt)(status);
  if (!question) return Promise.resolve(false);
  show(question);
  dialog.returnValue = 'no';
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === 'yes')));
}
