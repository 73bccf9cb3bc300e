/** What `srod report` finds in a run. */
import { basename } from 'node:path';
import { describeFlags } from '../../libs/analysis/annotate.js';
import type { HistogramReport } from '../../libs/analysis/plots/histogram-report.js';
import { RunPlots } from '../../libs/analysis/plots/run-plots.js';
import { SourceTiming } from '../../libs/analysis/plots/source-timing.js';
import { type SegmentAnalysis, sourceOf } from '../../libs/analysis/stored-source.js';
import { hex } from '../../libs/formats/wire.js';
import type { Plot } from '../../libs/plots/plot.js';
import { EVENT_FIELDS } from '../../libs/quantities/event-decoder.js';
import { causesInEvent } from '../../libs/run-files/stored/blame.js';
import { eventsIn, isStandIn, type ReadableRun } from '../../libs/run-files/stored/readable-run.js';
import type { StoredSegment } from '../../libs/run-files/stored/stored-segment.js';
import { Progress } from '../../libs/terminal/live-line.js';
import { type FileReport, Verifier } from './verifier.js';

const MOST_LISTED = 200;

export interface Survey {
  run: ReadableRun;
  findings: FileReport;
  events: number;
  flaggedEvents: number;
  /** Rows for the page. */
  problems: string[][];
  flagged: string[][];
  /** Those that had fragments, and the first. */
  segments: { segment: StoredSegment; plots: RunPlots }[];
  timingPlots: Plot[];
  onlyLinks?: string[];
}

export function survey(run: ReadableRun, analyses: SegmentAnalysis[], onlyLinks?: string[]): Survey {
  const all = analyses.map(({ segment, kinds, physics }) => {
    const onlyBoards = onlyLinks?.map((name) => segment.boardNames.indexOf(name)).filter((board) => board >= 0);
    return { segment, plots: new RunPlots(sourceOf(segment, kinds), physics, onlyBoards) };
  });
  const [timing, verifier] = [new SourceTiming(), new Verifier(true)];
  verifier.isSelection = run.isSelection;
  const [flagged, problems]: string[][][] = [[], []];
  const progress = new Progress(run.name, run.sizeBytes);
  const findings = verifier.begin(run.name, run.file.format);
  let [events, flaggedEvents] = [0, 0];
  for (const item of run.items()) {
    progress.update(run.doneBytes);
    verifier.check(item);
    for (const { offset, problem } of findings.problems.slice(problems.length)) {
      const path = (item.kind === 'damage' && item.path) || run.file.path;
      const file = run.found.files.length > 1 ? ` of ${run.found.parts ? path : basename(path)}` : '';
      const isJoined = run.found.parts && item.kind === 'event';
      problems.push([
        isJoined ? `Problem in event ${run.numbering.number}` : `Problem at byte ${offset}${file}`,
        problem,
      ]);
    }
    for (const event of item.kind === 'event' ? eventsIn(item, run) : []) {
      const [{ parts, first, flags }, { number }] = [event, run.numbering];
      for (const { view, segment } of parts) {
        if (run.hasWholeEvents && isStandIn(view)) continue;
        all[segment].plots.fill(view, number, flags);
        timing.fill(view);
      }
      events++;
      if (flags === 0 || ++flaggedEvents > MOST_LISTED) continue;
      const { ecr, l1id, bcid, sourceId } = EVENT_FIELDS;
      flagged.push([
        ...[number, ecr(first), l1id(first), bcid(first)].map(String),
        run.hasWholeEvents ? 'all' : hex(sourceId(first)),
        describeFlags(flags, causesInEvent(event, run, analyses)) || hex(flags),
      ]);
    }
  }
  progress.end();
  const segments = all.filter(({ plots }, nth) => nth === 0 || plots.eventsSeen > 0);
  return { run, findings, events, flaggedEvents, problems, flagged, segments, timingPlots: timing.plots(), onlyLinks };
}

/** As at a partition's root, a segment's histograms have its name before theirs. */
export function histogramReportOf({ run, segments, events, flaggedEvents }: Survey): HistogramReport {
  const named = segments.flatMap(({ segment, plots }) =>
    Object.entries(plots.report(0).histograms).map(
      ([name, counts]) => [segment.name ? `${segment.name}/${name}` : name, counts] as const,
    ),
  );
  const rejected = run.found.isWhole ? (run.record?.rejected ?? 0) : 0;
  return { histograms: Object.fromEntries(named), events: events + rejected, eventsSeen: events, flaggedEvents };
}
