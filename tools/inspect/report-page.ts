/** The page that `srod report` makes of a run. */
import { basename } from 'node:path';
import { formatBytes, formatCount, inBrackets, listCounts, plural } from '../../libs/base/text/units.js';
import { boardsOf } from '../../libs/schema/links.js';
import { flagFacts, lossFacts, physicsFacts } from '../../libs/run-control/run-facts.js';
import { type Html, markup } from '../../libs/plots/html.js';
import { htmlPlots, htmlSpectra, htmlTable, standalonePage } from '../../libs/plots/page.js';
import type { Plot } from '../../libs/plots/plot.js';
import { trendPlots } from '../../libs/analysis/plots/trend-plots.js';
import type { RunPlots } from '../../libs/analysis/plots/run-plots.js';
import { readTrendIn } from '../../libs/run-record/database/trend-file.js';
import { PartitionReader } from '../../libs/run-files/stored/partition-reader.js';
import type { ReadableRun } from '../../libs/run-files/stored/readable-run.js';
import type { StoredSegment } from '../../libs/run-files/stored/stored-segment.js';
import type { Survey } from './survey.js';

const WAVES = { mostChannels: 512, adviceForRest: 'srod report --link NAME' };

function boardRows({ name, stand, hasDescribedBoards, links }: StoredSegment): string[][] {
  const label = name ? `Boards of ${name}` : 'Boards';
  if (stand) {
    const types = boardsOf(stand.links).map(({ kind }) => kind);
    const counts = [...new Set(types)].map((type) => `${types.filter((own) => own === type).length} of type ${type}`);
    return [[label, counts.join(', ')]];
  }
  if (hasDescribedBoards) return [[label, 'described ones, but their descriptions are not at hand']];
  return links ? [] : [[label, 'taken to be those of a standard segment, as there is no run.json']];
}

function factRows({ run, findings, flaggedEvents, problems, onlyLinks, segments }: Survey): string[][] {
  const { record = {}, found } = run;
  const ofRecord = [
    [
      'Taken',
      record.startedAt &&
        `${record.runType}, from ${record.startedAt}${record.segment ? `, by ${record.segments ? 'partition' : 'segment'} ${record.segment}` : ''}`,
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
    found.files.length > 1 ? ['Files', formatCount(found.files.length)] : ['File', basename(found.files[0])],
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
    ['Flagged', `${formatCount(flaggedEvents)}${inBrackets(listCounts(findings.flags))}`],
    ['L1ID gaps', formatCount(findings.gaps)],
    ...ofRecord.flatMap(([label, text]) => (text ? [[String(label), String(text)]] : [])),
    ...segments.flatMap(({ segment }) => boardRows(segment)),
    ...[...run.problems, ...(run instanceof PartitionReader ? run.flaws : [])].map((problem) => ['Problem', problem]),
    ...problems,
  ];
}

function flaggedSection({ flagged, flaggedEvents }: Survey): Html {
  if (flagged.length === 0) return markup``;
  const more =
    flaggedEvents > flagged.length
      ? markup`<p>These are the first of ${formatCount(flaggedEvents)}. <code>srod export RUN --table events --flag any</code> gives all.</p>`
      : '';
  return markup`<h2>Flagged events</h2>${htmlTable([['Event', 'ECR', 'L1ID', 'BCID', 'Source', 'Flags (links)'], ...flagged])}${more}`;
}

/** The run's trend plots, only if the record beside the file is of its run. */
function trendSection({ record, found }: ReadableRun): Html {
  const plots = record ? trendPlots(readTrendIn(found.folder), record.startedAt) : [];
  return plots.length > 0 ? markup`<h2>The run over time</h2>${htmlPlots(plots)}` : markup``;
}

/** The plots of all segments, each under its segment's name. */
function plotsOf({ segments }: Survey, own: (plots: RunPlots, name?: string) => Plot[]): Plot[] {
  return segments.flatMap(({ segment: { name }, plots }) =>
    own(plots, name).map((plot) => (name ? { ...plot, title: `${name}: ${plot.title}` } : plot)),
  );
}

function histogramSection(seen: Survey, earlier?: Survey): Html {
  const { flaggedEvents } = seen;
  const note = flaggedEvents > 0 ? markup`<p>They leave out ${plural(flaggedEvents, 'flagged event')}.</p>` : '';
  const histograms = plotsOf(seen, (plots, name) => {
    const same = earlier?.segments.find(({ segment }) => segment.name === name);
    return plots.histogramPlots(earlier && same && { name: earlier.run.title, plots: same.plots });
  });
  return histograms.length > 0 ? markup`<h2>Histograms</h2>${note}${htmlPlots(histograms)}` : markup``;
}

/** The `earlier` run is laid over the histograms and the spectra. */
export function reportPageOf(seen: Survey, earlier?: Survey): string {
  const { run } = seen;
  const [all, reference] = [seen, earlier].map(
    (one) => one?.segments.flatMap(({ plots }) => plots.spectra.all()) ?? [],
  );
  const spectra = htmlSpectra(all, earlier && { name: earlier.run.title, all: reference });
  const others = htmlPlots([...seen.timingPlots, ...plotsOf(seen, (plots) => plots.otherPlots(WAVES))]);
  const body = markup`${htmlTable(factRows(seen))}${histogramSection(seen, earlier)}${spectra}<h2>All fragments</h2>${others}${trendSection(run)}${flaggedSection(seen)}`;
  return standalonePage(`srod data quality${run.runNumber ? `: run ${run.runNumber}` : ''}`, body);
}
