import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { formatBytes, formatCount } from '../../../libs/base/units.js';
import { boardsOf } from '../../../libs/config/links.js';
import type { Stand } from '../../../libs/front-ends/described/stand.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { markup } from '../../../libs/plots/html.js';
import { htmlPlots, htmlTable, standalonePage } from '../../../libs/plots/page.js';
import { Histograms } from '../../../libs/quality/histograms.js';
import { RunFileReader } from '../../../libs/run-files/run-file-reader.js';
import { runRecordBeside } from '../files/run-record.js';
import { hasDescribedBoards, standOfFile } from '../files/stored-stand.js';
import { Verifier } from '../files/verifier.js';
import { describerOption } from '../front-end-options.js';
import { each, withExamples } from '../options.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print } from '../terminal/output.js';
import { listCounts } from '../terminal/run-text.js';

interface ReportFlags {
  output?: string;
  force?: boolean;
  link?: string[];
  frontEnd?: string;
}

function checkLinks(names: string[], stand: Stand | undefined): void {
  if (!stand) throw new SrodError('--link is for a file of described boards that has their descriptions.');
  const known = boardsOf(stand.links).map(({ name }) => name);
  const unknown = names.find((name) => !known.includes(name));
  if (unknown !== undefined) throw new SrodError(`There is no board ${unknown}. The file has ${known.join(', ')}.`);
}

function boardRows(reader: RunFileReader, stand: Stand | undefined, hasRecord: boolean): string[][] {
  if (stand) {
    const types = boardsOf(stand.links).map(({ kind }) => kind);
    const counts = [...new Set(types)].map((type) => `${types.filter((own) => own === type).length} of type ${type}`);
    return [['Boards', counts.join(', ')]];
  }
  if (hasDescribedBoards(reader)) return [['Boards', 'described ones, but their descriptions are not at hand']];
  return hasRecord ? [] : [['Boards', 'taken to be those of a standard segment, as there is no run.json']];
}

async function report(file: string, flags: ReportFlags): Promise<void> {
  const output = flags.output ?? `${basename(file)}.html`;
  if (existsSync(output) && !flags.force)
    throw new SrodError(`${output} exists already. Name another file, or add --force.`);
  const reader = new RunFileReader(file);
  const record = runRecordBeside(reader);
  const stand = standOfFile(reader, () => record);
  if (flags.link) checkLinks(flags.link, stand);
  const boards = boardRows(reader, stand, record !== undefined);
  const kinds = await describingFrontEnds(flags.frontEnd, stand);
  const histograms = new Histograms(kinds, { config: record?.config, onlyLinks: flags.link });
  const findings = new Verifier(true, (fragment) => histograms.fill(fragment)).verify(reader);
  const facts = htmlTable([
    ['File', basename(file)],
    ['Content', `${findings.format}, ${formatBytes(findings.bytes)}`],
    ['Events', formatCount(findings.events)],
    ['Flagged', `${formatCount(findings.flaggedFragments)} ${listCounts(findings.flags)}`],
    ['L1ID gaps', formatCount(findings.gaps)],
    ...(record ? [['Comment', record.comment]] : []),
    ...boards,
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
    .option('--link <name>', 'of described boards, plot only this one; may be repeated', each(String))
    .addOption(describerOption())
    .action(report);
}
