/** Sums the segments up into one status and one run summary. An event counts once all segments have it. */
import type { RunSummary, Status } from '../../libs/control/reports.js';
import { FLAG_NAMES } from '../../libs/formats/rod.js';
import type { RootRecord } from './root-memory.js';

const sum = <Part>(parts: Part[], value: (part: Part) => number): number =>
  parts.reduce((total, part) => total + value(part), 0);
const least = <Part>(parts: Part[], value: (part: Part) => number): number =>
  parts.length > 0 ? Math.min(...parts.map(value)) : 0;
const most = <Part>(parts: Part[], value: (part: Part) => number): number => Math.max(0, ...parts.map(value));

/** A cause that is not the whole partition's gets its segment's name before it. */
function causeIn(segment: string, cause: string): string {
  return ['notRunning', 'forced', 'otherSegments'].includes(cause) || cause.startsWith('ring:')
    ? cause
    : `${segment}/${cause}`;
}

type Shared = 'segment' | 'events' | 'flaggedEvents' | 'flags' | 'bytes' | 'busySecondsByCause';

function sharedTotals(name: string, parts: Pick<Status, Shared>[]): Pick<Status, Shared> {
  const byCause = parts.flatMap(({ segment, busySecondsByCause }) =>
    Object.entries(busySecondsByCause).map(([cause, seconds]) => [causeIn(segment, cause), seconds] as const),
  );
  return {
    segment: name,
    events: least(parts, ({ events }) => events),
    flaggedEvents: sum(parts, ({ flaggedEvents }) => flaggedEvents),
    flags: Object.fromEntries(
      FLAG_NAMES.map((flag) => [flag, sum(parts, ({ flags }) => flags[flag])]),
    ) as Status['flags'],
    bytes: sum(parts, ({ bytes }) => bytes),
    busySecondsByCause: Object.fromEntries(byCause.sort((a, b) => a[1] - b[1])),
  };
}

export function statusTotals(
  name: string,
  parts: Status[],
): Omit<Status, 'state' | 'transition' | 'error' | 'commands'> {
  const busyCauses = [
    ...new Set(parts.flatMap(({ segment, busyCauses }) => busyCauses.map((cause) => causeIn(segment, cause)))),
  ];
  const brokenLine = parts.find(({ busyLineError }) => busyLineError);
  return {
    ...sharedTotals(name, parts),
    runNumber: most(parts, ({ runNumber }) => runNumber ?? 0) || null,
    runSeconds: most(parts, ({ runSeconds }) => runSeconds),
    rateHz: least(parts, ({ rateHz }) => rateHz),
    bytesPerSecond: sum(parts, ({ bytesPerSecond }) => bytesPerSecond),
    busy: busyCauses.length > 0,
    busyCauses,
    busySeconds: most(parts, ({ busySeconds }) => busySeconds),
    busyLineError: brokenLine ? `Segment ${brokenLine.segment}: ${brokenLine.busyLineError}` : null,
    outputs: [],
    links: parts.flatMap(({ links }) => links),
    apps: parts.flatMap(({ segment, apps }) => apps.map((app) => ({ ...app, name: `${segment}/${app.name}` }))),
  };
}

/** With no parts, it is the record of a run that has just begun. `absent` are segments that gave no summary. */
export function runTotals(
  name: string,
  run: NonNullable<RootRecord['run']>,
  parts: RunSummary[],
  absent: string[] = [],
): RunSummary {
  const missed = new Set([...absent, ...run.restarts.map(({ app }) => app)]);
  const problems = [
    ...parts.flatMap(({ segment, problem }) => (problem ? `Segment ${segment}: ${problem}` : [])),
    ...[...missed].map((segment) => `Segment ${segment} was lost or excluded during the run.`),
  ];
  const hasEnded = parts.length + absent.length > 0;
  return {
    ...sharedTotals(name, parts),
    runNumber: run.number,
    runType: parts[0]?.runType ?? 'physics',
    startedAt: run.startedAt,
    endedAt: hasEnded ? new Date().toISOString() : null,
    seconds: most(parts, ({ seconds }) => seconds),
    ending: !hasEnded ? 'running' : parts.length === 0 ? 'aborted' : problems.length > 0 ? 'incomplete' : 'clean',
    problem: problems.join(' ') || null,
    comment: run.options.comment ?? '',
    busyFraction: most(parts, ({ busyFraction }) => busyFraction),
    builderSeconds: {
      build: sum(parts, (part) => part.builderSeconds.build),
      output: sum(parts, (part) => part.builderSeconds.output),
    },
    outputs: [],
    files: parts.flatMap(({ files }) => files),
    links: parts.flatMap(({ links }) => links),
    restarts: [
      ...run.restarts,
      ...parts.flatMap(({ segment, restarts }) =>
        restarts.map((restart) => ({ ...restart, app: `${segment}/${restart.app}` })),
      ),
    ],
    gaps: parts.flatMap(({ gaps }) => gaps),
    segments: parts,
  };
}
