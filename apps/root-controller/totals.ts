/** Sums the segments up into one status and one run summary. An event counts once all segments have it. */
import type { DiskStatus, Status } from '../../libs/run-control/status.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { FLAG_NAMES } from '../../libs/formats/rod.js';
import type { Verdict } from '../../libs/run-record/ledger/ledger.js';
import type { OpenRun } from './root-memory.js';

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

/** Each scaler has its segment's name before it. Undefined if no segment has any. */
function scalersOf<Value>(
  parts: { segment: string; scalers?: Record<string, Value> }[],
): Record<string, Value> | undefined {
  const all = parts.flatMap(({ segment, scalers = {} }) =>
    Object.entries(scalers).map(([name, value]) => [`${segment}/${name}`, value] as const),
  );
  return all.length > 0 ? Object.fromEntries(all) : undefined;
}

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

/** What any of the segments has to say, each with its name. */
function told(parts: Status[], textOf: (part: Status) => string | null | undefined): string | null {
  return parts.flatMap((part) => (textOf(part) ? `Segment ${part.segment}: ${textOf(part)}` : [])).join(' ') || null;
}

/** The worst of the segments' disks. A segment of an earlier release does not report its disk. */
function diskTotals(parts: Status[]): DiskStatus {
  const leastOf = (key: 'freeBytes' | 'secondsLeft'): number | null => {
    const known = parts.flatMap(({ disk }) => disk?.[key] ?? []);
    return known.length > 0 ? Math.min(...known) : null;
  };
  return {
    freeBytes: leastOf('freeBytes'),
    secondsLeft: leastOf('secondsLeft'),
    warning: told(parts, ({ disk }) => disk?.warning),
    error: told(parts, ({ disk }) => disk?.error),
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
    runType: parts[0]?.runType,
    scalers: scalersOf(parts),
    spills: parts.find(({ spills }) => spills)?.spills,
    rateHz: least(parts, ({ rateHz }) => rateHz),
    bytesPerSecond: sum(parts, ({ bytesPerSecond }) => bytesPerSecond),
    busy: busyCauses.length > 0,
    busyCauses,
    busyForSeconds: most(parts, ({ busyForSeconds = 0 }) => busyForSeconds),
    busySeconds: most(parts, ({ busySeconds }) => busySeconds),
    busyLineError: brokenLine ? `Segment ${brokenLine.segment}: ${brokenLine.busyLineError}` : null,
    problem: told(parts, ({ problem }) => problem),
    outputs: [],
    disk: diskTotals(parts),
    links: parts.flatMap(({ links }) => links),
    apps: parts.flatMap(({ segment, apps }) => apps.map((app) => ({ ...app, name: `${segment}/${app.name}` }))),
  };
}

/** With no parts, it is the record of a run that has just begun. */
export function runTotals(
  name: string,
  run: OpenRun,
  parts: RunSummary[],
  { ending, problem, gaps }: Verdict,
): RunSummary {
  return {
    ...sharedTotals(name, parts),
    runNumber: run.number,
    scalers: scalersOf(parts),
    spills: parts.find(({ spills }) => spills !== undefined)?.spills,
    runType: parts[0]?.runType ?? run.options.runType ?? 'physics',
    startedAt: run.startedAt,
    endedAt: ending === 'running' ? null : new Date().toISOString(),
    seconds: most(parts, ({ seconds }) => seconds),
    ending,
    problem,
    comment: run.options.comment ?? '',
    ...(run.conditions ?? { conditions: run.options.conditions }),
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
    setUps: parts.flatMap(({ setUps }) => setUps ?? []),
    lostConnections: parts.flatMap(({ lostConnections }) => lostConnections ?? []),
    registerChanges: parts.flatMap(({ registerChanges }) => registerChanges ?? []),
    setting: run.options.setting,
    followsRun: parts.every(({ followsRun }) => followsRun) ? parts[0]?.followsRun : undefined,
    gaps,
    absences: parts.flatMap(({ absences }) => absences ?? []),
    flagRanges: parts.flatMap(({ flagRanges }) => flagRanges ?? []),
    segments: parts,
  };
}
