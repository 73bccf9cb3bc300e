import type { Status, WatchedRegister } from '../../../libs/control/reports.js';
import { byId, KeyedList, setText, SIGNS, tableRow } from './dom.js';

type Row = WatchedRegister & { link: string };

const rows = new KeyedList<Row, HTMLTableRowElement>(
  byId('registers'),
  ({ link, name }) => `${link} ${name}`,
  () => tableRow(4, 3),
);

export function showRegisters({ links }: Status): void {
  const watched = links.flatMap(({ name: link, watched = [] }) => watched.map((register) => ({ ...register, link })));
  byId('registers-tab').hidden = watched.length === 0;
  rows.show(watched, ({ cells }, { link, name, value, unit, raw, expected = raw }) => {
    const isPlain = value === raw && !unit && raw > 0xffff;
    setText(cells[0], link);
    setText(cells[1], name);
    setText(cells[2], isPlain ? `0x${raw.toString(16)}` : `${Number(value.toPrecision(6))} ${unit ?? ''}`);
    setText(
      cells[3],
      raw === expected ? '' : `${SIGNS.warning} reads ${raw}, and should be ${expected}`,
      'text warning',
    );
  });
}
