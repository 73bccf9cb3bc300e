import type { Cell, Table, TableWriter } from './table.js';

const CHUNK_CHARACTERS = 1 << 16;
const NS_PER_SECOND = 1_000_000_000n;

function timeText(ns: bigint): string {
  const fraction = String(ns % NS_PER_SECOND).padStart(9, '0');
  return `${new Date(1000 * Number(ns / NS_PER_SECOND)).toISOString().slice(0, -4)}${fraction}Z`;
}

function cellText(value: Cell): string {
  if (typeof value === 'bigint') return timeText(value);
  if (typeof value !== 'string') return String(value ?? '');
  const text = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

/** Text that a spreadsheet would run as a formula gets an apostrophe before it. */
export function csvRow(values: readonly Cell[]): string {
  return values.map(cellText).join(',');
}

export class CsvWriter implements TableWriter {
  backlog?: Promise<unknown>;
  rowCount = 0;
  private chunk: string;
  private head?: readonly Cell[];
  private headText = '';

  /** `write` returns a promise if it wants to be waited for. */
  constructor(
    { columns }: Table,
    private readonly write: (text: string) => Promise<unknown> | void,
  ) {
    this.chunk = `${csvRow(columns.map(({ name }) => name))}\n`;
  }

  add(head: readonly Cell[], rest: readonly Cell[]): void {
    if (head !== this.head) [this.head, this.headText] = [head, csvRow(head)];
    this.rowCount++;
    let row = this.headText;
    for (const cell of rest) row += `,${cellText(cell)}`;
    this.chunk += `${head.length > 0 ? row : row.slice(1)}\n`;
    if (this.chunk.length >= CHUNK_CHARACTERS) this.end();
  }

  end(): void {
    const writing = this.write(this.chunk);
    this.chunk = '';
    if (writing) this.backlog = writing.finally(() => (this.backlog = undefined));
  }
}
