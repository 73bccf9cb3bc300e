import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { nameAmong } from '../../../libs/base/text/words.js';
import { boardsOf } from '../../../libs/schema/links.js';
import type { Stand } from '../../../libs/front-ends/described/stand.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { reportPageOf, survey } from '../../../tools/inspect/report-page.js';
import {
  oneRunOf,
  openRun,
  refuseToReplaceOwn,
  runArgument,
  sourceConfigOption,
  type SourceFlags,
} from '../options/run-sources.js';
import { describerOption } from '../options/front-end-options.js';
import { each, withExamples } from '../options/parsers.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print } from '../../../libs/terminal/output.js';

interface ReportFlags extends SourceFlags {
  output?: string;
  force?: boolean;
  link?: string[];
  frontEnd?: string;
}

function boardsNamed(names: string[], stand: Stand | undefined): string[] {
  if (!stand) throw new SrodError('--link is for a file of described boards that has their descriptions.');
  const known = boardsOf(stand.links).map(({ name }) => name);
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
  refuseToReplaceOwn(found, output);
  if (existsSync(output) && !flags.force)
    throw new SrodError(`${output} exists already. Name another file, or add --force.`);
  const run = openRun(found);
  const links = flags.link && boardsNamed(flags.link, run.stand);
  const seen = survey(run, await describingFrontEnds(flags.frontEnd, run.stand), links);
  writeNewFile(output, reportPageOf(run, seen), true);
  print(`Wrote ${output}.`);
  if (seen.findings.problemCount > 0)
    throw new SrodError(`${run.name} is broken, so the plots show only what could be read. See \`srod verify\`.`);
}

export function define(command: Command): void {
  withExamples(command, 'srod report 12 --output quality.html')
    .addArgument(runArgument())
    .option('-o, --output <file>', "the page (default: the run's or the file's name with .html, in this folder)")
    .option('--force', 'replace the page if it exists')
    .option('--link <name>', 'of described boards, plot only this one; may be repeated', each(String))
    .addOption(describerOption())
    .addOption(sourceConfigOption())
    .action(report);
}
