import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { formatBytes, formatCount, plural } from '../../../libs/base/units.js';
import { boardsOf } from '../../../libs/config/links.js';
import { RodHeader } from '../../../libs/formats/rod.js';
import { ecrCountOf, l1idOf } from '../../../libs/formats/trigger.js';
import { hex } from '../../../libs/formats/wire.js';
import type { Stand } from '../../../libs/front-ends/described/stand.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { type Html, markup } from '../../../libs/plots/html.js';
import { htmlPlots, htmlTable, standalonePage } from '../../../libs/plots/page.js';
import type { Plot } from '../../../libs/plots/plot.js';
import { describeFlags } from '../../../libs/quality/annotate.js';
import { Histograms } from '../../../libs/quality/histograms.js';
import { SourceTiming } from '../../../libs/quality/source-timing.js';
import { fragmentsOf } from '../../../libs/run-files/run-file-reader.js';
import { causesOf } from '../../../libs/runs/blame.js';
import type { RunReader } from '../../../libs/runs/run-reader.js';
import { oneRunOf, openRun, runArgument, sourceConfigOption, type SourceFlags } from '../files/run-sources.js';
import { type FileReport, Verifier } from '../files/verifier.js';
import { describerOption } from '../front-end-options.js';
import { each, withExamples } from '../options.js';
import { Progress } from '../terminal/live-line.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print } from '../terminal/output.js';
import { flagFacts, listCounts, lossFacts } from '../terminal/run-text.js';

const MOST_LISTED = 200;

interface ReportFlags extends SourceFlags {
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

function boardRows({ stand, hasDescribedBoards, links }: RunReader): string[][] {
  if (stand) {
    const types = boardsOf(stand.links).map(({ kind }) => kind);
    const counts = [...new Set(types)].map((type) => `${types.filter((own) => own === type).length} of type ${type}`);
    return [['Boards', counts.join(', ')]];
  }
  if (hasDescribedBoards) return [['Boards', 'described ones, but their descriptions are not at hand']];
  return links ? [] : [['Boards', 'taken to be those of a standard segment, as there is no run.json']];
}

function factRows(run: RunReader, { findings, problems }: Survey): string[][] {
  const { record = {}, found } = run;
  const ofRecord = [['Comment', record.comment], ['Lost', record.problem], ...lossFacts(record), ...flagFacts(record)];
  return [
    found.files.length > 1
      ? ['Run', `${run.runNumber ?? ''}, in ${plural(found.files.length, 'file')}`]
      : ['File', basename(run.name)],
    ['Content', `${run.file.format}, ${formatBytes(run.doneBytes)}`],
    ['Events', formatCount(findings.events)],
    ['Flagged', `${formatCount(findings.flaggedFragments)} ${listCounts(findings.flags)}`],
    ['L1ID gaps', formatCount(findings.gaps)],
    ...ofRecord.flatMap(([label, text]) => (text ? [[String(label), String(text)]] : [])),
    ...boardRows(run),
    ...run.problems.map((problem) => ['Problem', problem]),
    ...problems,
  ];
}

interface Survey {
  findings: FileReport;
  problems: string[][];
  flagged: string[][];
  plots: Plot[];
}

function survey(run: RunReader, kinds: Kind[], flags: ReportFlags): Survey {
  const config = run.links && { cellMap: run.record?.config?.cellMap, links: run.links };
  const [histograms, timing] = [new Histograms(kinds, { config, onlyLinks: flags.link }), new SourceTiming()];
  const [flagged, problems]: string[][][] = [[], []];
  const verifier = new Verifier(true);
  const progress = new Progress(run.name, run.sizeBytes);
  const findings = verifier.begin(run.name, run.file.format);
  for (const item of run.items()) {
    progress.update(run.doneBytes);
    verifier.check(item);
    for (const { offset, problem } of findings.problems.slice(problems.length)) {
      const path = (item.kind === 'damage' && item.path) || run.file.path;
      problems.push([`Problem at byte ${offset}${run.found.files.length > 1 ? ` of ${basename(path)}` : ''}`, problem]);
    }
    for (const view of item.kind === 'event' ? fragmentsOf(item) : []) {
      histograms.fill(view);
      timing.fill(view);
      if (view.flags === 0 || flagged.length >= MOST_LISTED) continue;
      const l1id = view.header(RodHeader.ExtendedL1id);
      const ids = [run.numbering.number, ecrCountOf(l1id), l1idOf(l1id), view.header(RodHeader.Bcid)].map(String);
      flagged.push([
        ...ids,
        hex(view.header(RodHeader.SourceId)),
        describeFlags(view.flags, causesOf(view, kinds, run)) || hex(view.flags),
      ]);
    }
  }
  progress.end();
  return { findings, problems, flagged, plots: [...timing.plots(), ...histograms.plots()] };
}

function flaggedSection({ flagged, findings }: Survey): Html {
  if (flagged.length === 0) return markup``;
  const more =
    findings.flaggedFragments > flagged.length
      ? markup`<p>These are the first of ${formatCount(findings.flaggedFragments)}. <code>srod export RUN --table events --flag any</code> gives all.</p>`
      : '';
  return markup`<h2>Flagged events</h2>${htmlTable([['Event', 'ECR', 'L1ID', 'BCID', 'Source', 'Flags (links)'], ...flagged])}${more}`;
}

async function report(sources: string[], flags: ReportFlags): Promise<void> {
  const found = oneRunOf(sources, flags);
  const isOneFile = found.files.length === 1 && sources[0] === found.files[0];
  const output = flags.output ?? `${basename(isOneFile ? sources[0] : resolve(found.folder))}.html`;
  if (existsSync(output) && !flags.force)
    throw new SrodError(`${output} exists already. Name another file, or add --force.`);
  const run = openRun(found);
  if (flags.link) checkLinks(flags.link, run.stand);
  const seen = survey(run, await describingFrontEnds(flags.frontEnd, run.stand), flags);
  const body = markup`${htmlTable(factRows(run, seen))}<h2>All fragments</h2>${htmlPlots(seen.plots)}${flaggedSection(seen)}`;
  writeNewFile(output, standalonePage('srod data quality', body), true);
  print(`Wrote ${output}.`);
  if (seen.findings.problemCount > 0)
    throw new SrodError(`${run.name} is broken, so the plots show only what could be read. See \`srod verify\`.`);
}

export function define(command: Command): void {
  withExamples(command, 'srod report 12 --output quality.html')
    .description("make the panel's data quality plots from a run, as one HTML page")
    .addArgument(runArgument())
    .option('-o, --output <file>', "the page (default: the run's or the file's name with .html, in this folder)")
    .option('--force', 'replace the page if it exists')
    .option('--link <name>', 'of described boards, plot only this one; may be repeated', each(String))
    .addOption(describerOption())
    .addOption(sourceConfigOption())
    .action(report);
}
