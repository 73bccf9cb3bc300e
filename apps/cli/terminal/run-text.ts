/** Runs and statuses, for people. */
import { formatBytes, formatCount, formatRate, formatShare, plural } from '../../../libs/base/units.js';
import { explainBusy } from '../../../libs/control/busy-causes.js';
import type { Gap, LinkCounts, RunSummary, SegmentStatus, Status } from '../../../libs/control/reports.js';
import { isConnected } from '../../../libs/control/state-machine.js';
import { hex } from '../../../libs/formats/wire.js';
import { facts, table } from './table.js';

export type Fact = Parameters<typeof facts>[0][number];

/** The counts that are not 0, as in "missing 3, corrupt 1". */
export function listCounts(counts: Record<string, number>, format = formatCount): string {
  return Object.entries(counts)
    .flatMap(([name, count]) => (count > 0 ? `${name} ${format(count)}` : []))
    .join(', ');
}

const inBrackets = (text: string): string => (text ? ` (${text})` : '');

export function statusLine({
  state,
  transition,
  runSeconds,
  rateHz,
  events,
  flaggedEvents,
  links,
  busyCauses,
}: Status): string {
  if (transition || state !== 'RUNNING') return transition ? `${transition}...` : state;
  const fill = formatShare(Math.max(0, ...links.map(({ ringFill }) => ringFill)), 0);
  const busy = busyCauses.length > 0 ? `  BUSY: ${busyCauses.join(' ')}` : '';
  return `${runSeconds.toFixed(0)} s  ${formatRate(rateHz)}  ${plural(events, 'event')}  rings ${fill}  flagged ${formatCount(flaggedEvents)}${busy}`;
}

function linkTrouble({ faults, discardedBytes, staleBytes }: LinkCounts): string {
  return listCounts({ ...faults, 'discarded bytes': discardedBytes, 'stale bytes': staleBytes });
}

function describeGap({ afterL1id, resumedL1id }: Gap): string {
  const name = (l1id: number | null, otherwise: string): string =>
    l1id === null ? otherwise : `extended L1ID ${hex(l1id)}`;
  return `triggers are lost between ${name(afterL1id, 'an earlier event')} and ${name(resumedL1id, 'the end')}`;
}

export function runFacts(run: RunSummary): Fact[] {
  const busyCauses = listCounts(run.busySecondsByCause, (seconds) => `${seconds.toFixed(2)} s`);
  return [
    ['Problem', run.problem],
    ['Comment', run.comment],
    [
      'Events',
      `${formatCount(run.events)} in ${run.seconds.toFixed(1)} s${inBrackets(run.seconds > 0 ? formatRate(run.events / run.seconds) : '')}`,
    ],
    ['Flagged', `${formatCount(run.flaggedEvents)}${inBrackets(listCounts(run.flags))}`],
    ['Data', `${formatBytes(run.bytes)} of ROB fragments`],
    ['Busy', `${formatShare(run.busyFraction)}${inBrackets(busyCauses)}`],
    ...run.links.map((link): Fact => [`Link ${link.name}`, linkTrouble(link)]),
    ...run.restarts.map(({ app, reason }): Fact => ['Restart', `${app}: ${reason}`]),
    ...run.gaps.map((gap): Fact => ['Gap', describeGap(gap)]),
    ...run.files.map((file): Fact => ['File', file]),
  ];
}

export function runText(run: RunSummary, moreFacts: Fact[] = []): string {
  return `Run ${run.runNumber} of ${run.segments ? 'partition' : 'segment'} ${run.segment}: ${run.ending}\n${facts([...runFacts(run), ...moreFacts])}`;
}

function segmentTable(segments: SegmentStatus[]): string {
  const rowOf = ({ name, status, excluded, reachable, problem }: SegmentStatus): string[] => [
    name,
    excluded ? 'excluded' : reachable && status ? status.state : 'absent',
    formatCount(status?.events ?? 0),
    formatCount(status?.flaggedEvents ?? 0),
    problem ?? '',
  ];
  return table([['SEGMENT', 'STATE', 'EVENTS', 'FLAGGED', 'PROBLEM'], ...segments.map(rowOf)]);
}

export function statusText(status: Status): string {
  const { runNumber, events, rateHz, bytesPerSecond } = status;
  const head = facts([
    ['Error', status.error],
    ['Busy line', status.busyLineError],
    ['Run', runNumber !== null && `${runNumber}, ${status.runSeconds.toFixed(0)} s`],
    ['Events', `${formatCount(events)} at ${formatRate(rateHz)}, ${formatBytes(bytesPerSecond)}/s`],
    ['Flagged', `${formatCount(status.flaggedEvents)}${inBrackets(listCounts(status.flags))}`],
    ['Busy', status.busy ? `on, because ${explainBusy(status.busyCauses)}` : 'off'],
    ['Outputs', status.outputs.map(({ name, state }) => `${name} ${state}`).join(', ')],
    ['Commands', status.commands.join(' ')],
  ]);
  // Of a partition's many links, only those in trouble are listed.
  const shown = status.links.filter(
    (link) => !status.segments || linkTrouble(link) || (link.state !== 'up' && isConnected(status.state)),
  );
  const links = shown.map((link) => [
    link.name,
    link.address,
    link.state,
    formatShare(link.ringFill, 0),
    formatBytes(link.receivedBytes),
    linkTrouble(link),
  ]);
  const apps = status.apps.map(({ name, pid, restarts }) => [name, String(pid ?? 'down'), String(restarts)]);
  return [
    `${status.segments ? 'Partition' : 'Segment'} ${status.segment}: ${status.state}${inBrackets(status.transition ? `${status.transition} is under way` : '')}\n${head}`,
    ...(status.segments ? [segmentTable(status.segments)] : []),
    ...(links.length > 0 ? [table([['LINK', 'ADDRESS', 'STATE', 'RING', 'RECEIVED', 'FAULTS'], ...links])] : []),
    ...(status.segments ? [] : [table([['APP', 'PID', 'RESTARTS'], ...apps])]),
  ].join('\n\n');
}
