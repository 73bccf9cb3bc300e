import { once } from 'node:events';
import { mkdirSync, statSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { type Command, Option } from 'commander';
import { errorCode, reasonOf, SrodError } from '../../../libs/base/errors.js';
import { Turns } from '../../../libs/base/turns.js';
import { plural } from '../../../libs/base/text/units.js';
import type { FragmentView } from '../../../libs/formats/fragment.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { eightDigits } from '../../../libs/run-record/folder/run-names.js';
import { RunReader } from '../../../libs/run-files/stored/run-reader.js';
import { CsvWriter } from '../../../libs/tables/csv.js';
import type { Table, TableWriter } from '../../../libs/tables/table.js';
import { type RunTable, RunTables } from '../../../tools/export/run-tables.js';
import { TABLE_FORMATS, TableFile, type TableFormat } from '../../../tools/export/table-files.js';
import { sourceOf } from '../../../libs/analysis/stored-source.js';
import {
  oneRunOf,
  openRun,
  physicsOf,
  refuseToReplaceOwn,
  runArgument,
  sourceConfigOption,
  type SourceFlags,
} from '../options/run-sources.js';
import { type FilterFlags, EventFilter } from '../../../tools/inspect/event-filter.js';
import { withFilters } from '../options/filter-options.js';
import { describerOption } from '../options/front-end-options.js';
import { withExamples } from '../options/parsers.js';
import { cleanUpAtSignal } from '../signals.js';
import { print, tell } from '../../../libs/terminal/output.js';

interface ExportFlags extends FilterFlags, SourceFlags {
  table?: string;
  format?: TableFormat;
  output?: string;
  force?: boolean;
  frontEnd?: string;
}

/** The fragments that decide the columns. Only a limit applies, so the columns are the same whatever is selected. */
function* fragmentsToLearnFrom({ found }: RunReader, flags: ExportFlags): Generator<FragmentView> {
  if (flags.table === 'events') return;
  if (!statSync(found.files[0]).isFile())
    throw new SrodError(`${found.files[0]} must be a plain file: this front end's words are read twice.`);
  const all = new EventFilter({ limit: flags.l1id || flags.flag || flags.ecr !== undefined ? undefined : flags.limit });
  for (const item of all.itemsOf(new RunReader(found), { tellsOfDamage: false }))
    if (item.kind === 'event') yield all.view;
}

/** Finds the wanted table, ignoring case and a plural's s. */
function chosenOf(tables: RunTable[], wanted: string): RunTable {
  const stem = (name: string): string => name.toLowerCase().replace(/s$/, '');
  const found = tables.find(({ name }) => name === wanted) ?? tables.find(({ name }) => stem(name) === stem(wanted));
  if (!found)
    throw new SrodError(`The run has no table ${wanted}. It has ${tables.map(({ name }) => name).join(', ')}.`);
  return found;
}

function formatOf({ format, output, table }: ExportFlags): TableFormat {
  const byEnding = TABLE_FORMATS.find((known) => table !== undefined && output?.toLowerCase().endsWith(`.${known}`));
  if (format && byEnding && format !== byEnding)
    throw new SrodError(`${output} is no name for a file of --format ${format}.`);
  if (!format && !byEnding && table !== undefined && extname(output ?? '') !== '')
    throw new SrodError(`End ${output} in .parquet or .csv, or give --format.`);
  return format ?? byEnding ?? 'parquet';
}

/** Each table's output file. Empty when writing to standard output. */
function filesOf(run: RunReader, tables: Table[], format: TableFormat, flags: ExportFlags): Map<Table, TableFile> {
  if (flags.table !== undefined && format === 'csv' && !flags.output) return new Map();
  const stem = run.found.isWhole && run.runNumber ? `run-${eightDigits(run.runNumber)}` : basename(run.found.files[0]);
  const folder = flags.output ?? `${stem}-tables`;
  const pathOf = ({ name }: Table): string =>
    flags.table === undefined ? join(folder, `${name}.${format}`) : (flags.output ?? `${stem}.${name}.${format}`);
  const files = new Map(tables.map((table) => [table, new TableFile(pathOf(table), flags.force === true)]));
  if (flags.table === undefined) mkdirSync(folder, { recursive: true });
  return files;
}

function toStandardOutput(table: Table): TableWriter {
  return new CsvWriter(table, (text) => {
    const isWaitedFor = process.stdout.writableNeedDrain;
    return process.stdout.write(text) || isWaitedFor ? undefined : once(process.stdout, 'drain');
  });
}

async function fill(
  run: RunReader,
  tables: RunTables,
  writers: TableWriter[],
  flags: ExportFlags,
  showsProgress: boolean,
): Promise<void> {
  const selection = new EventFilter(flags);
  const turns = new Turns();
  for (const item of selection.itemsOf(run, { showsProgress })) {
    if (turns.isDue) await turns.pass();
    if (item.kind === 'event') tables.read(selection.view, item);
    if (writers[0].backlog) await writers[0].backlog;
  }
  tables.end();
  for (const writer of writers) writer.end();
}

async function exportRun(sources: string[], flags: ExportFlags): Promise<void> {
  const format = formatOf(flags);
  const run = openRun(oneRunOf(sources, flags));
  if (flags.output) refuseToReplaceOwn(run.found, flags.output);
  const kinds = await describingFrontEnds(flags.frontEnd, run.stand);
  const source = sourceOf(run, kinds, () => fragmentsToLearnFrom(run, flags));
  const tables = new RunTables(run, kinds, physicsOf(run, kinds, flags), source.decoder, () => sourceOf(run, kinds));
  const chosen = flags.table === undefined ? tables.tables : [chosenOf(tables.tables, flags.table)];
  if (!run.record?.config && chosen.some(({ isDecoded }) => isDecoded))
    for (const assumption of source.decoder.payload?.assumptions ?? [])
      tell(`srod: There is no run.json, so ${assumption}.`);
  let files = new Map<Table, TableFile>();
  const discard = (): void => files.forEach((file) => file.discard());
  try {
    files = filesOf(run, chosen, format, flags);
    if (files.size > 0) cleanUpAtSignal(discard);
    const writers = new Map<Table, TableWriter>();
    for (const table of chosen) {
      writers.set(table, files.get(table)?.open(table, format) ?? toStandardOutput(table));
      table.writeTo(writers.get(table) as TableWriter);
    }
    await fill(run, tables, [...writers.values()], flags, files.size > 0 || !process.stdout.isTTY);
    for (const [table, file] of files) {
      file.keep();
      print(`Wrote ${plural(writers.get(table)?.rowCount ?? 0, 'row')} to ${file.path}.`);
    }
    if (flags.table === undefined || chosen[0].isDecoded)
      for (const [why, { noun, count }] of tables.decoder.leftOut)
        tell(`srod: Left out ${plural(count, noun)}: ${why}.`);
  } catch (cause) {
    if (cause instanceof SrodError || !errorCode(cause) || (files.size === 0 && !flags.output)) throw cause;
    throw new SrodError(`Cannot write ${flags.output ?? 'the tables'}: ${reasonOf(cause)}.`, { cause });
  } finally {
    discard();
  }
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod export 12',
    'srod export runs/run-00000012 --table candidate --output muons.parquet',
    'srod export 12 --table samples --format csv --limit 10',
  )
    .addArgument(runArgument())
    .option('--table <name>', 'only this one: events, quantities, spills, samples, or a word type such as candidate')
    .addOption(
      new Option('--format <format>', "by default the output's ending, or else parquet").choices(TABLE_FORMATS),
    )
    .option(
      '-o, --output <path>',
      'the file, or without --table the folder. CSV of one table goes to standard output without it',
    )
    .option('--force', 'replace files that exist');
  withFilters(command)
    .addOption(describerOption())
    .addOption(sourceConfigOption({ alsoDefines: true }))
    .action(exportRun);
}
