import type { NumberedMessage } from '../../../libs/control/message-board.js';
import type { Level } from '../view-model.js';
import { get } from './api.js';
import { byId, KeyedList, setText, SIGNS, tableRow } from './dom.js';

const LEVELS: Record<string, Level | undefined> = { WARNING: 'warning', ERROR: 'error', FATAL: 'error' };

function createRow({ time, severity, application, text }: NumberedMessage): HTMLTableRowElement {
  const row = tableRow(4, 3);
  const level = LEVELS[severity];
  setText(row.cells[0], new Date(time).toTimeString().slice(0, 8));
  setText(row.cells[1], level ? `${SIGNS[level]} ${severity}` : severity, level);
  setText(row.cells[2], application);
  setText(row.cells[3], text);
  return row;
}

const rows = new KeyedList(
  byId('message-rows'),
  ({ sequence, time }: NumberedMessage) => `${sequence} ${time}`,
  createRow,
);

export async function refreshMessages(): Promise<void> {
  const [severity, application] = ['severity', 'application'].map((id) => byId<HTMLInputElement>(id).value.trim());
  rows.show((await get<NumberedMessage[]>('/api/messages', { severity, application, limit: 200 })).reverse());
}
