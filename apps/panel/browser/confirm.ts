import type { Status } from '../../../libs/control/reports.js';
import { byId, element, setText } from './dom.js';

export interface Question {
  title: string;
  /** What there is to know, and what it will cost. */
  paragraphs: string[];
  no: string;
  /** Without it, there is nothing to decide. */
  yes?: string;
  /** Whether the question still fits. Someone else may have given a command meanwhile. */
  holds?(now: Status): boolean;
}

const dialog = byId<HTMLDialogElement>('confirm');
let asked: Question | undefined;

export function withdrawOutdatedQuestion(now: Status): void {
  if (dialog.open && asked?.holds?.(now) === false) dialog.close('no');
}

/** The safe answer has the focus, so that a stray Enter changes nothing. */
export function confirmed(question: Question): Promise<boolean> {
  const { title, paragraphs, no, yes } = (asked = question);
  setText(byId('confirm-title'), title);
  byId('confirm-text').replaceChildren(...paragraphs.map((text) => element('p', {}, text)));
  setText(byId('confirm-no'), no);
  setText(byId('confirm-yes'), yes ?? '');
  byId('confirm-yes').hidden = !yes;
  dialog.returnValue = 'no';
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === 'yes')));
}
