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
let hasContact = true;

const NO_CONTACT = {
  paragraphs: ['There is no contact with the readout master, so nothing is known of this now.'],
  no: 'Close',
  yes: undefined,
};

function show(question: Question): void {
  const { title, paragraphs: texts, no, yes } = { ...question, ...(!hasContact && NO_CONTACT) };
  setText(byId('confirm-title'), title);
  paragraphs.show([...texts.entries()], (paragraph, [, text]) => setText(paragraph, text));
  setText(byId('confirm-no'), no);
  setText(byId('confirm-yes'), yes ?? '');
  byId('confirm-yes').hidden = !yes;
}

/** `now` is undefined while the master does not answer. */
export function updateQuestion(now: Status | undefined): void {
  hasContact = now !== undefined;
  if (!dialog.open) return;
  if (!now) return show({ ...NO_CONTACT, title: byId('confirm-title').textContent });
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
