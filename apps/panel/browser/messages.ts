import type { NumberedMessage } from '../../../libs/runtime/log/message-board.js';
import type { Status } from '../../../libs/run-control/status.js';
import type { Level } from '../view-model.js';
import { get } from './api.js';
import { byId, KeyedList, setOptions, setText, SIGNS, tableRow } from './dom.js';
import { formatDate } from './formats.js';

const LEVELS: Record<string, Level | undefined> = { WARNING: 'warning', ERROR: 'error', FATAL: 'error' };

function createRow({ time, severity, application, text }: NumberedMessage): HTMLTableRowElement {
  const row = tableRow(4, 3);
  const level = LEVELS[severity];
  setText(row.cells[0], formatDate(new Date(time).getTime() / 1000));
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

export async function refreshMessages({ links }: Status): Promise<void> {
  setOptions(byId('message-link'), [['', 'any'], ...links.map(({ name }): [string, string] => [name, name])]);
  const [severity, application, link] = ['severity', 'application', 'message-link'].map((id) =>
    byId<HTMLInputElement>(id).value.trim(),
  );
  const query = { severity, application, limit: 200, ...(link && { link }) };
  rows.show((await get<NumberedMessage[]>('/api/messages', query)).reverse());
}
