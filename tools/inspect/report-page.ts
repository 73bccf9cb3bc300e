/** What `srod report` finds in a run, and the page that it makes of that. */
import { basename } from 'node:path';
import { formatBytes, formatCount, inBrackets, listCounts, plural } from '../../libs/base/text/units.js';
import { boardsOf } from '../../libs/schema/links.js';
import { flagFacts, lossFacts, physicsFacts } from '../../libs/run-control/run-facts.js';
import { RodHeader } from '../../libs/formats/rod.js';
import { ecrCountOf, l1idOf } from '../../libs/formats/trigger.js';
import { hex } from '../../libs/formats/wire.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import { type Html, markup } from '../../libs/plots/html.js';
import { htmlPlots, htmlSpectra, htmlTable, standalonePage } from '../../libs/plots/page.js';
import type { Plot } from '../../libs/plots/plot.js';
import { trendPlots } from '../../libs/analysis/plots/trend-plots.js';
import { describeFlags } from '../../libs/analysis/annotate.js';
import { type Reference, RunPlots } from '../../libs/analysis/plots/run-plots.js';
import { sourceOf } from '../../libs/analysis/stored-source.js';
import type { Physics } from '../../libs/schema/physics.js';
import { SourceTiming } from '../../libs/analysis/plots/source-timing.js';
import { readTrendIn } from '../../libs/run-record/database/trend-file.js';
import { fragmentsOf } from '../../libs/run-files/reading/run-file-reader.js';
import { causesOf } from '../../libs/run-files/stored/blame.js';
import type { RunReader } from '../../libs/run-files/stored/run-reader.js';
import { type FileReport, Verifier } from './verifier.js';
import { Progress } from '../../libs/terminal/live-line.js';

const MOST_LISTED = 200;
const WAVES = { mostChannels: 512, adviceForRest: 'srod report --link NAME' };

function boardRows({ stand, hasDescribedBoards, links }: RunReader): string[][] {
  if (stand) {
    const types = boardsOf(stand.links).map(({ kind }) => kind);
    const counts = [...new Set(types)].map((type) => `${types.filter((own) => own === type).length} of type ${type}`);
    return [['Boards', counts.join(', ')]];
  }
  if (hasDescribedBoards) return [['Boards', 'described ones, but their descriptions are not at hand']];
  return links ? [] : [['Boards', 'taken to be those of a standard segment, as there is no run.json']];
}

function factRows(run: RunReader, { findings, problems, onlyLinks }: Survey): string[][] {
  const { record = {}, found } = run;
  const ofRecord = [
    [
      'Taken',
      record.startedAt &&
        `${record.runType}, from ${record.startedAt}${record.segment ? `, by segment ${record.segment}` : ''}`,
    ],
    ['Comment', record.comment],
    ...physicsFacts(record),
    ['Lost', record.problem],
    ['Unfinished', record.ending === 'running' && 'The run goes on, or its master has died.'],
    ...lossFacts(record),
    ...flagFacts(record),
  ];
  return [
    ['Run', String(run.runNumber ?? 'not known')],
    ['Ending', record.ending ?? "not known, since the run's record is not at hand"],
    found.files.length > 1 ? ['Files', formatCount(found.files.length)] : ['File', basename(run.name)],
    ...(found.isWhole || !record.ending
      ? []
      : [['Part', "Only the files that were named are read, which may not be all of the run's."]]),
    [
      'Links',
      onlyLinks
        ? `Only ${onlyLinks.join(', ')}, by --link. That limits the spectra, the maps and the waveforms.`
        : 'all',
    ],
    ['Content', `${run.file.format}, ${formatBytes(run.doneBytes)}`],
    ['Events', formatCount(findings.events)],
    ['Flagged', `${formatCount(findings.flaggedFragments)}${inBrackets(listCounts(findings.flags))}`],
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
  plots: RunPlots;
  timingPlots: Plot[];
  onlyLinks?: string[];
}

export function survey(run: RunReader, kinds: Kind[], physics: Physics, onlyLinks?: string[]): Survey {
  const onlyBoards = onlyLinks?.map((name) => run.boardNames.indexOf(name));
  const [plots, timing] = [new RunPlots(sourceOf(run, kinds), physics, onlyBoards), new SourceTiming()];
  const [flagged, problems]: string[][][] = [[], []];
  const verifier = new Verifier(true);
  verifier.isSelection = run.isSelection;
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
      plots.fill(view, run.numbering.number);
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
  return { findings, problems, flagged, plots, timingPlots: timing.plots(), onlyLinks };
}

function flaggedSection({ flagged, findings }: Survey): Html {
  if (flagged.length === 0) return markup``;
  const more =
    findings.flaggedFragments > flagged.length
      ? markup`<p>These are the first of ${formatCount(findings.flaggedFragments)}. <code>srod export RUN --table events --flag any</code> gives all.</p>`
      : '';
  return markup`<h2>Flagged events</h2>${htmlTable([['Event', 'ECR', 'L1ID', 'BCID', 'Source', 'Flags (links)'], ...flagged])}${more}`;
}

/** The run's trend plots, only if the record beside the file is of its run. */
function trendSection({ record, found }: RunReader): Html {
  const plots = record ? trendPlots(readTrendIn(found.folder), record.startedAt) : [];
  return plots.length > 0 ? markup`<h2>The run over time</h2>${htmlPlots(plots)}` : markup``;
}

function histogramSection({ plots }: Survey, reference?: Reference): Html {
  const { flaggedEvents } = plots.report(0);
  const note = flaggedEvents > 0 ? markup`<p>They leave out ${plural(flaggedEvents, 'flagged event')}.</p>` : '';
  return plots.histograms.size > 0
    ? markup`<h2>Histograms</h2>${note}${htmlPlots(plots.histogramPlots(reference))}`
    : markup``;
}

/** The `reference` is laid over the histograms and the spectra. */
export function reportPageOf(run: RunReader, seen: Survey, reference?: Reference): string {
  const spectra = htmlSpectra(
    seen.plots.spectra.all(),
    reference && { name: reference.name, all: reference.plots.spectra.all() },
  );
  const others = htmlPlots([...seen.timingPlots, ...seen.plots.otherPlots(WAVES)]);
  const body = markup`${htmlTable(factRows(run, seen))}${histogramSection(seen, reference)}${spectra}<h2>All fragments</h2>${others}${trendSection(run)}${flaggedSection(seen)}`;
  return standalonePage(`srod data quality${run.runNumber ? `: run ${run.runNumber}` : ''}`, body);
}
