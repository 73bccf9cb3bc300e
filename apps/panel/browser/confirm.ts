import { byId, element, setText } from './dom.js';

export interface Question {
  title: string;
  /** What there is to know, and what it will cost. */
  paragraphs: string[];
  no: string;
  /** Without it, there is nothing to decide. */
  yes?: string;
}

/** The safe answer has the focus, so that a stray Enter changes nothing. */
export function confirmed({ title, paragraphs, no, yes }: Question): Promise<boolean> {
  const dialog = byId<HTMLDialogElement>('confirm');
  setText(byId('confirm-title'), title);
  byId('confirm-text').replaceChildren(...paragraphs.map((text) => element('p', {}, text)));
  setText(byId('confirm-no'), no);
  setText(byId('confirm-yes'), yes ?? '');
  byId('confirm-yes').hidden = !yes;
  dialog.returnValue = 'no';
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue === 'yes')));
}
