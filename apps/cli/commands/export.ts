import { statSync } from 'node:fs';
import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import type { FragmentView } from '../../../libs/formats/fragment.js';
import { withSegmentsJoined } from '../../../libs/run-files/stored/find-partition-run.js';
import type { FoundRun } from '../../../libs/run-files/stored/found-run.js';
import { foundRunsWhere } from '../../../tools/export/chosen-runs.js';
import { type ExportOrder, exportRuns } from '../../../tools/export/export-runs.js';
import { RunTables } from '../../../tools/export/run-tables.js';
import { TABLE_FORMATS, type TableFormat } from '../../../tools/export/table-files.js';
import {
  analysesOf,
  runsOf,
  openRun,
  placeOf,
  readerFor,
  refuseToReplaceOwn,
  runArgument,
  sourceConfigOption,
  type SourceFlags,
} from '../options/run-sources.js';
import { EventFilter } from '../../../libs/run-files/stored/event-filter.js';
import { withFilters } from '../options/filter-options.js';
import { describerOption } from '../options/front-end-options.js';
import { withExamples } from '../options/parsers.js';
import { cleanUpAtSignal } from '../signals.js';
import { tell } from '../../../libs/terminal/output.js';

interface ExportFlags extends Partial<ExportOrder>, SourceFlags {
  frontEnd?: string;
  where?: string;
}

/** The fragments that decide a segment's columns. Only a limit applies, so the columns are the same whatever is selected. */
function* fragmentsToLearnFrom(found: FoundRun, segment: number, flags: ExportFlags): Generator<FragmentView> {
  if (flags.table === 'events') return;
  if (!statSync(found.files[0]).isFile())
    throw new SrodError(`${found.files[0]} must be a plain file: this front end's words are read twice.`);
  const all = new EventFilter({ limit: flags.l1id || flags.flag || flags.ecr !== undefined ? undefined : flags.limit });
  for (const event of all.itemsOf(readerFor(found, flags), { tellsOfDamage: false }))
    for (const part of 'parts' in event ? event.parts : []) if (part.segment === segment) yield part.view;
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

/** Those that are named, or with --where those of them, or of all, for which it holds. */
function runsToExport(sources: string[], flags: ExportFlags): FoundRun[] {
  const { where } = flags;
  if (where === undefined && sources.length === 0) throw new SrodError('Name the runs, or choose them with --where.');
  const named = withSegmentsJoined(runsOf(sources, flags));
  return where === undefined ? named : foundRunsWhere(where, placeOf(flags), named);
}

async function open(found: FoundRun, flags: ExportFlags): Promise<RunTables> {
  const run = openRun(found, flags);
  if (flags.output) refuseToReplaceOwn(found, flags.output);
  const tables = new RunTables(run, await analysesOf(run, flags), (segment) =>
    fragmentsToLearnFrom(found, segment, flags),
  );
  const assumptions = tables.segments.flatMap(({ decoder, analysis }) =>
    analysis.segment.record?.config || flags.table === 'events' ? [] : (decoder.payload?.assumptions ?? []),
  );
  for (const assumption of new Set(assumptions)) tell(`srod: There is no run.json, so ${assumption}.`);
  return tables;
}

async function exportNamed(sources: string[], flags: ExportFlags): Promise<void> {
  const format = formatOf(flags);
  const all: RunTables[] = [];
  for (const found of runsToExport(sources, flags)) all.push(await open(found, flags));
  await exportRuns(all, { ...flags, format }, cleanUpAtSignal);
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod export 12',
    'srod export 12 --config partition.yaml',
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
    .action(exportNamed);
}
