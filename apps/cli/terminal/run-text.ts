/** Runs and statuses, for people. */
import {
  formatBytes,
  formatCount,
  formatRate,
  formatShare,
  formatTime,
  formatValue,
  inBrackets,
  listCounts,
  plural,
} from '../../../libs/base/text/units.js';
import { planOf } from '../../../libs/run-control/run-plan.js';
import { explainBusy } from '../../../libs/run-control/busy-causes.js';
import type { SegmentStatus, Status } from '../../../libs/run-control/status.js';
import type { RunSummary } from '../../../libs/run-record/run-summary.js';
import { type Fact, linkTrouble, runFacts } from '../../../libs/run-control/run-facts.js';
import { isConnected } from '../../../libs/run-control/state-machine.js';
import { facts, table } from '../../../libs/terminal/table.js';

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

function watchedTable({ links }: Status): string[] {
  const rows = links.flatMap(({ name: link, watched = [], registerProblem }) => [
    ...watched.map(({ name, value, unit = '', raw, expected = raw }) => [
      link,
      name,
      `${value} ${unit}`,
      raw === expected ? '' : `reads ${raw}, and should be ${expected}`,
    ]),
    ...(registerProblem ? [[link, '', '', registerProblem]] : []),
  ]);
  return rows.length > 0 ? [table([['LINK', 'REGISTER', 'VALUE', 'PROBLEM'], ...rows])] : [];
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
    ['Problem', status.problem],
    ...status.links.map(({ connectionProblem }): Fact => ['Connection', connectionProblem]),
    ...(status.configWarnings ?? []).map((warning): Fact => ['Warning', warning]),
    ['Disk', status.disk?.error ?? status.disk?.warning],
    ['Run', runNumber !== null && `${runNumber}, ${status.runSeconds.toFixed(0)} s`],
    ['Plan', planOf(status)],
    ['Events', `${formatCount(events)} at ${formatRate(rateHz)}, ${formatBytes(bytesPerSecond)}/s`],
    ['Flagged', `${formatCount(status.flaggedEvents)}${inBrackets(listCounts(status.flags))}`],
    ['Spills', status.spills && `${formatCount(status.spills.ended)}${status.spills.isOn ? ', and one is on' : ''}`],
    ...Object.entries(status.scalers ?? {}).map(([name, { rate, spill, run }]): Fact => [
      'Scaler',
      `${name}: rate ${formatValue(rate)}, ${status.spills ? `last spill ${formatValue(spill)}, ` : ''}run ${formatValue(run)}`,
    ]),
    [
      'Busy',
      status.busy
        ? `on${status.busyForSeconds ? ` for ${formatTime(status.busyForSeconds)}` : ''}, because ${explainBusy(status.busyCauses)}`
        : 'off',
    ],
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
    formatRate(link.rateHz ?? 0),
    formatShare(link.ringFill, 0),
    formatBytes(link.receivedBytes),
    linkTrouble(link),
  ]);
  const apps = status.apps.map(({ name, pid, restarts }) => [name, String(pid ?? 'down'), String(restarts)]);
  return [
    `${status.segments ? 'Partition' : 'Segment'} ${status.segment}: ${status.state}${inBrackets(status.transition ? `${status.transition} is under way` : '')}\n${head}`,
    ...(status.segments ? [segmentTable(status.segments)] : []),
    ...(links.length > 0
      ? [table([['LINK', 'ADDRESS', 'STATE', 'RATE', 'RING', 'RECEIVED', 'FAULTS'], ...links])]
      : []),
    ...watchedTable(status),
    ...(status.segments ? [] : [table([['APP', 'PID', 'RESTARTS'], ...apps])]),
  ].join('\n\n');
}
