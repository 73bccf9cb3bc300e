import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import type { SegmentAnalysis } from '../../../libs/analysis/stored-source.js';
import type { ReadableRun } from '../../../libs/run-files/stored/readable-run.js';
import { SrodError } from '../../../libs/base/errors.js';
import { nameAmong } from '../../../libs/base/text/words.js';
import { reportPageOf } from '../../../tools/inspect/report-page.js';
import { histogramReportOf, survey } from '../../../tools/inspect/survey.js';
import {
  oneRunOf,
  openRun,
  analysesOf,
  kindsOf,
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

/** An earlier run is decoded by its own descriptions, and filled by the definitions of the run that it is held against. */
async function byDefinitionsOf(
  analyses: SegmentAnalysis[],
  earlier: ReadableRun,
  flags: ReportFlags,
): Promise<SegmentAnalysis[]> {
  const kinds = await kindsOf(earlier, flags);
  return earlier.segments.map((segment, nth) => ({
    segment,
    kinds: kinds[nth],
    physics: analyses.find((own) => own.segment.name === segment.name)?.physics ?? {},
  }));
}

async function report(sources: string[], flags: ReportFlags): Promise<void> {
  const found = oneRunOf(sources, flags);
  const isOneFile = found.files.length === 1 && sources[0] === found.files[0];
  const output = flags.output ?? `${basename(isOneFile ? sources[0] : resolve(found.folder))}.html`;
  const wantsPage = !flags.json || flags.output !== undefined;
  refuseToReplaceOwn(found, output);
  if (wantsPage && existsSync(output) && !flags.force)
    throw new SrodError(`${output} exists already. Name another file, or add --force.`);
  const run = openRun(found, flags);
  const earlier = flags.reference === undefined ? undefined : openRun(oneRunOf([flags.reference], flags), flags);
  const analyses = await analysesOf(run, flags);
  const boardNames = run.segments.flatMap((segment) => segment.boardNames);
  const seen = survey(run, analyses, flags.link && boardsNamed(flags.link, boardNames));
  const reference = earlier && survey(earlier, await byDefinitionsOf(analyses, earlier, flags));
  if (wantsPage) writeNewFile(output, reportPageOf(seen, reference), true);
  if (flags.json) printJson(histogramReportOf(seen));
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
