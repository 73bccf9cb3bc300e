import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { formatBytes, formatCount } from '../../../libs/base/units.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { markup } from '../../../libs/plots/html.js';
import { htmlPlots, htmlTable, standalonePage } from '../../../libs/plots/page.js';
import { Histograms } from '../../../libs/quality/histograms.js';
import { runRecordBeside } from '../files/run-record.js';
import { Verifier } from '../files/verifier.js';
import { describerOption } from '../front-end-options.js';
import { withExamples } from '../options.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print } from '../terminal/output.js';
import { listCounts } from '../terminal/run-text.js';

async function report(file: string, flags: { output?: string; force?: boolean; frontEnd?: string }): Promise<void> {
  const output = flags.output ?? `${basename(file)}.html`;
  if (existsSync(output) && !flags.force)
    throw new SrodError(`${output} exists already. Name another file, or add --force.`);
  const record = runRecordBeside(file);
  const histograms = new Histograms(record?.config, await describingFrontEnds(flags.frontEnd));
  const findings = new Verifier(true, (fragment) => histograms.fill(fragment)).verify(file);
  const facts = htmlTable([
    ['File', basename(file)],
    ['Content', `${findings.format}, ${formatBytes(findings.bytes)}`],
    ['Events', formatCount(findings.events)],
    ['Flagged', `${formatCount(findings.flaggedFragments)} ${listCounts(findings.flags)}`],
    ['L1ID gaps', formatCount(findings.gaps)],
    ...(record
      ? [['Comment', record.comment]]
      : [['Boards', 'taken to be those of a standard segment, as there is no run.json']]),
    ...findings.problems.map(({ offset, problem }) => [`Problem at byte ${offset}`, problem]),
  ]);
  writeNewFile(
    output,
    standalonePage('srod data quality', markup`${facts}<h2>All fragments</h2>${htmlPlots(histograms.plots())}`),
    true,
  );
  print(`Wrote ${output}.`);
  if (findings.problemCount > 0)
    throw new SrodError(`${file} is broken, so the plots show only what could be read. See \`srod verify\`.`);
}

export function define(command: Command): void {
  withExamples(command, 'srod report FILE --output quality.html')
    .description("make the panel's data quality plots from a run file, as one HTML page")
    .argument('<file>', 'in any container')
    .option('-o, --output <file>', "the page (default: the file's name with .html, in this folder)")
    .option('--force', 'replace the page if it exists')
    .addOption(describerOption())
    .action(report);
}
