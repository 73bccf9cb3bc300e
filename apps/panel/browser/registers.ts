import type { LinkStatus, Status, WatchedRegister } from '../../../libs/run-control/status.js';
import { byId, KeyedList, setText, SIGNS, tableRow } from './dom.js';

type Row = [link: string, register: string, value: string, problem: string];

const rows = new KeyedList<Row, HTMLTableRowElement>(
  byId('registers'),
  ([link, register]) => `${link} ${register}`,
  () => tableRow(4, 3),
);

function rowOf(link: string, { name, value, unit, raw, expected = raw }: WatchedRegister): Row {
  const isPlain = value === raw && !unit && raw > 0xffff;
  const shown = isPlain ? `0x${raw.toString(16)}` : `${Number(value.toPrecision(6))} ${unit ?? ''}`;
  const before = value === raw ? '' : ', before scaling';
  return [link, name, shown, raw === expected ? '' : `reads ${raw}, and should be ${expected}${before}`];
}

function rowsOf({ name, watched = [], registerProblem }: LinkStatus): Row[] {
  const failure: Row[] = registerProblem ? [[name, '', '', registerProblem]] : [];
  return [...failure, ...watched.map((register) => rowOf(name, register))];
}

export function showRegisters({ links }: Status): void {
  const all = links.flatMap(rowsOf);
  byId('registers-tab').hidden = all.length === 0;
  rows.show(all, ({ cells }, [link, register, value, problem]) => {
    for (const [column, text] of [link, register, value].entries()) setText(cells[column], text);
    setText(cells[3], problem && `${SIGNS.warning} ${problem}`, 'text warning');
  });
}
