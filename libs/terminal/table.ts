import { printable } from '../runtime/log/message.js';

const NUMERIC = /^[\d,.]+( ?(%|[kMGT]?B|k?Hz|m?s|µs|ns|x))?$/;

/** Columns of text. A column in which all below the first row are numbers is aligned to the right. */
export function table(rows: string[][]): string {
  const cells = rows.map((row) => row.map(printable));
  const columns = (cells[0] ?? []).map((_, column) => ({
    width: cells.reduce((widest, row) => Math.max(widest, row[column].length), 0),
    isNumeric: cells.length > 1 && cells.slice(1).every((row) => row[column] === '' || NUMERIC.test(row[column])),
  }));
  const pad = (cell: string, column: number): string =>
    cell[columns[column].isNumeric ? 'padStart' : 'padEnd'](columns[column].width);
  return cells.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}

/** Labels with their values. A row without a value is left out. */
export function facts(rows: [string, string | false | null | undefined][]): string {
  const width = Math.max(...rows.map(([label, value]) => (value ? label.length : 0)));
  return rows.flatMap(([label, value]) => (value ? `  ${label.padEnd(width)}  ${printable(value)}` : [])).join('\n');
}
