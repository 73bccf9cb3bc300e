/** Writes the tables of some runs to files, or one of them to standard output. */
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { errorCode, reasonOf, SrodError } from '../../libs/base/errors.js';
import { plural } from '../../libs/base/text/units.js';
import { Turns } from '../../libs/base/turns.js';
import type { ReadableRun } from '../../libs/run-files/stored/readable-run.js';
import { eightDigits } from '../../libs/run-record/folder/run-names.js';
import { CsvWriter } from '../../libs/tables/csv.js';
import type { Table, TableWriter } from '../../libs/tables/table.js';
import { print, tell } from '../../libs/terminal/output.js';
import { EventFilter, type FilterFlags } from '../../libs/run-files/stored/event-filter.js';
import { joinedTables, mixUpsAmong, runsTableOf, writerInto } from './campaign.js';
import type { RootTables } from './root-tables.js';
import type { RunTables } from './run-tables.js';
import { TableFile, type TableFormat } from './table-files.js';

export interface ExportOrder extends FilterFlags {
  format: TableFormat;
  table?: string;
  output?: string;
  force?: boolean;
}

/** Finds the wanted table, ignoring case and a plural's s. */
function chosenOf(tables: Table[], wanted: string): Table {
  const stem = (name: string): string => name.toLowerCase().replace(/s$/, '');
  const found = tables.find(({ name }) => name === wanted) ?? tables.find(({ name }) => stem(name) === stem(wanted));
  if (!found)
    throw new SrodError(`The run has no table ${wanted}. It has ${tables.map(({ name }) => name).join(', ')}.`);
  return found;
}

/** What the output is called by default. */
function stemOf(runs: ReadableRun[]): string {
  const [first, last] = [runs[0], runs[runs.length - 1]];
  if (!first.runNumber || (runs.length === 1 && !first.found.isWhole)) return basename(first.found.files[0]);
  if (last.runNumber !== first.runNumber) return `runs-${first.runNumber}-to-${last.runNumber}`;
  return `run-${eightDigits(first.runNumber)}${runs.length === 1 && first.record?.partition ? `-${first.record.segment}` : ''}`;
}

/** One ROOT file, each table's own file, or none for standard output. */
function filesOf(stem: string, tables: Table[], { format, table, output, force = false }: ExportOrder): TableFile[] {
  if (format === 'root') return [new TableFile(output ?? `${stem}.root`, force)];
  if (table !== undefined && format === 'csv' && !output) return [];
  const folder = output ?? `${stem}-tables`;
  const pathOf = ({ name }: Table): string =>
    table === undefined ? join(folder, `${name}.${format}`) : (output ?? `${stem}.${name}.${format}`);
  const files = tables.map((one) => new TableFile(pathOf(one), force));
  if (table === undefined) mkdirSync(folder, { recursive: true });
  return files;
}

function toStandardOutput(table: Table): TableWriter {
  return new CsvWriter(table, (text) => {
    const isWaitedFor = process.stdout.writableNeedDrain;
    return process.stdout.write(text) || isWaitedFor ? undefined : once(process.stdout, 'drain');
  });
}

async function fill(
  all: RunTables[],
  writers: Map<Table, TableWriter>,
  order: ExportOrder,
  root?: RootTables,
): Promise<void> {
  const [selection, turns, [first]] = [new EventFilter(order), new Turns(), writers.values()];
  const showsProgress = !(first instanceof CsvWriter && order.table && !order.output && process.stdout.isTTY);
  for (const tables of order.table === 'runs' ? [] : all) {
    for (const [joined, writer] of writers)
      for (const own of tables.tables) if (own.name === joined.name) own.writeTo(writerInto(writer, joined, own));
    if (root) root.segments = tables.run.segments;
    for (const event of selection.itemsOf(tables.run, { showsProgress })) {
      if (turns.isDue) await turns.pass();
      if (!('parts' in event)) continue;
      tables.read(event);
      root?.endEvent();
      if (first.backlog) await first.backlog;
    }
    tables.end();
    for (const [nth, { decoder }] of order.table === 'events' ? [] : tables.segments.entries()) {
      const isUndescribed = nth > 0 && nth === tables.segments.length - 1 && !decoder.payload;
      for (const [why, { noun, count }] of decoder.leftOut)
        tell(
          `srod: Left out ${plural(count, noun)}: ${isUndescribed ? 'of a source that nothing here describes' : why}.`,
        );
    }
  }
  for (const writer of writers.values()) writer.end();
  root?.close();
}

/** `onFiles` is given what removes the files while they are not whole. */
export async function exportRuns(
  all: RunTables[],
  order: ExportOrder,
  onFiles: (discard: () => void) => void,
): Promise<void> {
  const { format } = order;
  for (const mixUp of mixUpsAmong(all, format === 'root')) tell(`srod: ${mixUp}`);
  const runs = runsTableOf(
    all.flatMap(({ run }) => run.record ?? run.segments.flatMap(({ folder, record }) => (folder && record) || [])),
  );
  const tables = [...joinedTables(all.map((own) => own.tables)), ...(runs.rows.length > 0 ? [runs] : [])];
  const only = order.table === undefined ? undefined : chosenOf(tables, order.table);
  // A tree's entries are the events, whatever else it has.
  const chosen = tables.filter((table) => !only || table === only || (format === 'root' && table.name === 'events'));
  let files: TableFile[] = [];
  const discard = (): void => files.forEach((file) => file.discard());
  try {
    files = filesOf(stemOf(all.map(({ run }) => run)), chosen, order);
    if (files.length > 0) onFiles(discard);
    const root = format === 'root' ? files[0].openRoot() : undefined;
    const writers = chosen.map((table, nth) =>
      format === 'root'
        ? (root as RootTables).open(table)
        : (files.at(nth)?.open(table, format) ?? toStandardOutput(table)),
    );
    for (const row of runs.rows) writers[chosen.indexOf(runs)]?.add([], row);
    const byTable = new Map(chosen.map((table, nth) => [table, writers[nth]]));
    await fill(all, byTable, { ...order, table: root ? undefined : only?.name }, root);
    for (const [nth, file] of files.entries()) {
      file.keep();
      print(`Wrote ${plural(writers[nth].rowCount, root ? 'event' : 'row')} to ${file.path}.`);
    }
    for (const [text, code] of root?.textCodes ?? []) print(`The text ${JSON.stringify(text)} is written as ${code}.`);
  } catch (cause) {
    if (cause instanceof SrodError || !errorCode(cause) || (files.length === 0 && !order.output)) throw cause;
    throw new SrodError(`Cannot write ${order.output ?? 'the tables'}: ${reasonOf(cause)}.`, { cause });
  } finally {
    discard();
  }
}
