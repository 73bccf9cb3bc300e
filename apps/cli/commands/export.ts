import { once } from 'node:events';
import { mkdirSync, statSync } from 'node:fs';
import { basename, extname, join, resolve } from 'node:path';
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
import { RunDatabase } from '../../../libs/run-record/database/run-database.js';
import { runsWhere } from '../../../libs/run-record/run-filter.js';
import { findRuns, type FoundRun } from '../../../libs/run-files/stored/find-runs.js';
import { joinedTables, mixUpsAmong, runsTableOf, writerInto } from '../../../tools/export/campaign.js';
import type { RootTables } from '../../../tools/export/root-tables.js';
import { RunTables } from '../../../tools/export/run-tables.js';
import { TABLE_FORMATS, TableFile, type TableFormat } from '../../../tools/export/table-files.js';
import { sourceOf } from '../../../libs/analysis/stored-source.js';
import {
  directoryOf,
  runsOf,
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
  where?: string;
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
function chosenOf(tables: Table[], wanted: string): Table {
  const stem = (name: string): string => name.toLowerCase().replace(/s$/, '');
  const found = tables.find(({ name }) => name === wanted) ?? tables.find(({ name }) => stem(name) === stem(wanted));
  if (!found)
    throw new SrodError(`The run has no table ${wanted}. It has ${tables.map(({ name }) => name).join(', ')}.`);
  return found;
}

function formatOf({ format, output, table }: ExportFlags): TableFormat {
  const byEnding = TABLE_FORMATS.find(
    (known) => (table !== undefined || known === 'root') && output?.toLowerCase().endsWith(`.${known}`),
  );
  if (format && byEnding && format !== byEnding)
    throw new SrodError(`${output} is no name for a file of --format ${format}.`);
  if (!format && !byEnding && table !== undefined && extname(output ?? '') !== '')
    throw new SrodError(`End ${output} in .parquet, .csv or .root, or give --format.`);
  return format ?? byEnding ?? 'parquet';
}

/** What the output is called by default. */
function stemOf(runs: RunReader[]): string {
  const [first, last] = [runs[0], runs[runs.length - 1]];
  if (!first.runNumber || (runs.length === 1 && !first.found.isWhole)) return basename(first.found.files[0]);
  if (last.runNumber !== first.runNumber) return `runs-${first.runNumber}-to-${last.runNumber}`;
  return `run-${eightDigits(first.runNumber)}${runs.length === 1 && first.record?.partition ? `-${first.record.segment}` : ''}`;
}

/** Each table's own file. None for standard output. */
function filesOf(stem: string, tables: Table[], format: TableFormat, flags: ExportFlags): TableFile[] {
  if (flags.table !== undefined && format === 'csv' && !flags.output) return [];
  const folder = flags.output ?? `${stem}-tables`;
  const pathOf = ({ name }: Table): string =>
    flags.table === undefined ? join(folder, `${name}.${format}`) : (flags.output ?? `${stem}.${name}.${format}`);
  const files = tables.map((table) => new TableFile(pathOf(table), flags.force === true));
  if (flags.table === undefined) mkdirSync(folder, { recursive: true });
  return files;
}

function toStandardOutput(table: Table): TableWriter {
  return new CsvWriter(table, (text) => {
    const isWaitedFor = process.stdout.writableNeedDrain;
    return process.stdout.write(text) || isWaitedFor ? undefined : once(process.stdout, 'drain');
  });
}

/** Those that are named, or with --where those of them, or of all, for which it holds. */
function runsToExport(sources: string[], flags: ExportFlags): FoundRun[] {
  const { where } = flags;
  if (where === undefined && sources.length === 0) throw new SrodError('Name the runs, or choose them with --where.');
  const named = runsOf(sources, flags);
  if (where === undefined)
    return named.filter(
      ({ files }, nth) => named.findIndex((other) => resolve(other.files[0]) === resolve(files[0])) === nth,
    );
  const chosen = runsWhere(new RunDatabase(directoryOf(flags)).list(), where).reverse();
  const isChosen = ({ record }: FoundRun): boolean =>
    typeof record === 'object' && chosen.some(({ runNumber }) => runNumber === record.runNumber);
  const withFiles = chosen.filter(({ files }) => files.length > 0).map(({ runNumber }) => runNumber);
  const found = sources.length > 0 ? named.filter(isChosen) : findRuns(withFiles, () => directoryOf(flags));
  if (found.length === 0) throw new SrodError(`No run with files has ${where}.`);
  return found;
}

async function open(found: FoundRun, flags: ExportFlags): Promise<RunTables> {
  const run = openRun(found);
  if (flags.output) refuseToReplaceOwn(found, flags.output);
  const kinds = await describingFrontEnds(flags.frontEnd, run.stand);
  const { decoder } = sourceOf(run, kinds, () => fragmentsToLearnFrom(run, flags));
  if (!run.record?.config && flags.table !== 'events')
    for (const assumption of decoder.payload?.assumptions ?? []) tell(`srod: There is no run.json, so ${assumption}.`);
  return new RunTables(run, kinds, physicsOf(run, kinds, flags), decoder, () => sourceOf(run, kinds));
}

async function fill(
  all: RunTables[],
  writers: Map<Table, TableWriter>,
  flags: ExportFlags,
  root?: RootTables,
): Promise<void> {
  const [selection, turns, [first]] = [new EventFilter(flags), new Turns(), writers.values()];
  const showsProgress = !(first instanceof CsvWriter && flags.table && !flags.output && process.stdout.isTTY);
  for (const tables of flags.table === 'runs' ? [] : all) {
    for (const [joined, writer] of writers) {
      const own = tables.tables.find(({ name }) => name === joined.name);
      own?.writeTo(writerInto(writer, joined, own));
    }
    if (root) root.boardNames = tables.decoder.boardNames;
    for (const item of selection.itemsOf(tables.run, { showsProgress })) {
      if (turns.isDue) await turns.pass();
      if (item.kind !== 'event') continue;
      tables.read(selection.view, item);
      root?.endEvent();
      if (first.backlog) await first.backlog;
    }
    tables.end();
    for (const [why, { noun, count }] of flags.table === 'events' ? [] : tables.decoder.leftOut)
      tell(`srod: Left out ${plural(count, noun)}: ${why}.`);
  }
  for (const writer of writers.values()) writer.end();
  root?.close();
}

async function exportRuns(sources: string[], flags: ExportFlags): Promise<void> {
  const format = formatOf(flags);
  const all: RunTables[] = [];
  for (const found of runsToExport(sources, flags)) all.push(await open(found, flags));
  for (const mixUp of mixUpsAmong(all, format === 'root')) tell(`srod: ${mixUp}`);
  const runs = runsTableOf(all.flatMap(({ run }) => run.record ?? []));
  const tables = [...joinedTables(all.map((own) => own.tables)), ...(runs.rows.length > 0 ? [runs] : [])];
  const only = flags.table === undefined ? undefined : chosenOf(tables, flags.table);
  // A tree's entries are the events, whatever else it has.
  const chosen = tables.filter((table) => !only || table === only || (format === 'root' && table.name === 'events'));
  const stem = stemOf(all.map(({ run }) => run));
  let files: TableFile[] = [];
  const discard = (): void => files.forEach((file) => file.discard());
  try {
    files =
      format === 'root'
        ? [new TableFile(flags.output ?? `${stem}.root`, flags.force === true)]
        : filesOf(stem, chosen, format, flags);
    if (files.length > 0) cleanUpAtSignal(discard);
    const root = format === 'root' ? files[0].openRoot() : undefined;
    const writers = chosen.map((table, nth) =>
      format === 'root'
        ? (root as RootTables).open(table)
        : (files.at(nth)?.open(table, format) ?? toStandardOutput(table)),
    );
    for (const row of runs.rows) writers[chosen.indexOf(runs)]?.add([], row);
    await fill(
      all,
      new Map(chosen.map((table, nth) => [table, writers[nth]])),
      { ...flags, table: root ? undefined : only?.name },
      root,
    );
    for (const [nth, file] of files.entries()) {
      file.keep();
      print(`Wrote ${plural(writers[nth].rowCount, root ? 'event' : 'row')} to ${file.path}.`);
    }
    for (const [text, code] of root?.textCodes ?? []) print(`The text ${JSON.stringify(text)} is written as ${code}.`);
  } catch (cause) {
    if (cause instanceof SrodError || !errorCode(cause) || (files.length === 0 && !flags.output)) throw cause;
    throw new SrodError(`Cannot write ${flags.output ?? 'the tables'}: ${reasonOf(cause)}.`, { cause });
  } finally {
    discard();
  }
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod export 12',
    'srod export --where "beamGeV == 5" --output 5GeV.root',
    'srod export runs/run-00000012 --table candidate --output muons.parquet',
    'srod export 12 --table samples --format csv --limit 10',
  )
    .addArgument(runArgument().argOptional())
    .option('--where <expression>', 'only the runs that `srod runs --where` lists')
    .option(
      '--table <name>',
      'only this one: events, quantities, spills, runs, samples, or a word type such as candidate',
    )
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
    .action(exportRuns);
}
