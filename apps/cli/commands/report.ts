import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { nameAmong } from '../../../libs/base/text/words.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { reportPageOf, survey } from '../../../tools/inspect/report-page.js';
import {
  oneRunOf,
  openRun,
  physicsOf,
  refuseToReplaceOwn,
  runArgument,
  sourceConfigOption,
  type SourceFlags,
} from '../options/run-sources.js';
import { describerOption } from '../options/front-end-options.js';
import { each, withExamples } from '../options/parsers.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print, printJson } from '../../../libs/terminal/output.js';

interface ReportFlags extends SourceFlags {
  output?: string;
  force?: boolean;
  link?: string[];
  reference?: string;
  json?: boolean;
  frontEnd?: string;
}

function boardsNamed(names: string[], known: string[]): string[] {
  if (known.length === 0) throw new SrodError("--link needs the links' names. Put the run's run.json beside the file.");
  return names.map((typed) => {
    const name = nameAmong(known, typed);
    if (!name) throw new SrodError(`There is no board ${typed}. The file has ${known.join(', ')}.`);
    return name;
  });
}

async function report(sources: string[], flags: ReportFlags): Promise<void> {
  const found = oneRunOf(sources, flags);
  const isOneFile = found.files.length === 1 && sources[0] === found.files[0];
  const output = flags.output ?? `${basename(isOneFile ? sources[0] : resolve(found.folder))}.html`;
  const wantsPage = !flags.json || flags.output !== undefined;
  refuseToReplaceOwn(found, output);
  if (wantsPage && existsSync(output) && !flags.force)
    throw new SrodError(`${output} exists already. Name another file, or add --force.`);
  const run = openRun(found);
  const earlier = flags.reference === undefined ? undefined : openRun(oneRunOf([flags.reference], flags));
  const kinds = await describingFrontEnds(flags.frontEnd, run.stand);
  const physics = physicsOf(run, kinds, flags);
  const seen = survey(run, kinds, physics, flags.link && boardsNamed(flags.link, run.boardNames));
  const reference = earlier && {
    name: earlier.title,
    plots: survey(earlier, await describingFrontEnds(flags.frontEnd, earlier.stand), physics).plots,
  };
  if (wantsPage) writeNewFile(output, reportPageOf(run, seen, reference), true);
  const rejected = found.isWhole ? (run.record?.rejected ?? 0) : 0;
  if (flags.json) printJson(seen.plots.report(seen.plots.eventsSeen + rejected));
  else print(`Wrote ${output}.`);
  if (seen.findings.problemCount > 0)
    throw new SrodError(`${run.name} is broken, so the plots show only what could be read. See \`srod verify\`.`);
}

export function define(command: Command): void {
  withExamples(command, 'srod report 12 --output quality.html')
    .addArgument(runArgument())
    .option('-o, --output <file>', "the page (default: the run's or the file's name with .html, in this folder)")
    .option('--force', 'replace the page if it exists')
    .option('--link <name>', 'plot only this board; may be repeated', each(String))
    .option('--reference <run>', 'lay an earlier run over the histograms and the spectra')
    .option('--json', 'print the histograms as JSON, and write a page only with --output')
    .addOption(describerOption())
    .addOption(sourceConfigOption({ alsoDefines: true }))
    .action(report);
}
