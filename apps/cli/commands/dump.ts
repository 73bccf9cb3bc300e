import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { plural } from '../../../libs/base/text/units.js';
import type { ReadableRun } from '../../../libs/run-files/stored/readable-run.js';
import { annotatedFormat, candidateFormat, type DumpFormat, jsonFormat } from '../../../tools/inspect/dump-formats.js';
import { kindsOf, openRun, runArgument, runsOf, sourceConfigOption, type SourceFlags } from '../options/run-sources.js';
import { type FilterFlags, EventFilter } from '../../../libs/run-files/stored/event-filter.js';
import { withFilters } from '../options/filter-options.js';
import { describerOption } from '../options/front-end-options.js';
import { withExamples } from '../options/parsers.js';
import { print, printLines } from '../../../libs/terminal/output.js';

interface DumpFlags extends FilterFlags, SourceFlags {
  json?: boolean;
  candidates?: 'csv' | 'jsonl';
  frontEnd?: string;
}

function* linesOf(run: ReadableRun, format: DumpFormat, selection: EventFilter): Generator<string> {
  for (const item of selection.itemsOf(run, { showsProgress: !process.stdout.isTTY }))
    if ('parts' in item) for (const part of item.parts) yield* format.fragment(part, item.item);
    else yield* format.record?.(item) ?? [];
}

async function dump(sources: string[], flags: DumpFlags): Promise<void> {
  const selection = new EventFilter(flags);
  let undecoded = 0;
  for (const [index, found] of runsOf(sources, flags).entries()) {
    if (selection.isComplete) break;
    const run = openRun(found, flags);
    const kinds = await kindsOf(run, flags);
    const [candidates] = kinds[0].flatMap((kind) => kind.candidates ?? []);
    const format = flags.candidates
      ? candidateFormat(flags.candidates, candidates, () => undecoded++)
      : (flags.json ? jsonFormat : annotatedFormat)(run, kinds);
    if (index === 0 && format.heading) print(format.heading);
    await printLines(linesOf(run, format, selection));
  }
  if (undecoded > 0)
    throw new SrodError(
      `Left out ${plural(undecoded, 'fragment')}: only \`payload: decoded\` has candidates. \`srod export\` decodes a raw one.`,
    );
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod dump 12 --limit 1',
    'srod dump runs/run-00000012 --flag missing --json',
    'srod dump FILE --candidates csv > muons.csv',
  )
    .addArgument(runArgument())
    .option('--json', 'one JSON object a line for each fragment')
    .addOption(
      new Option('--candidates <format>', 'one row for each muon candidate')
        .choices(['csv', 'jsonl'])
        .conflicts('json'),
    );
  withFilters(command).addOption(describerOption()).addOption(sourceConfigOption()).action(dump);
}
