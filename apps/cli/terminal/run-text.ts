/** Runs and statuses, for people. */
import { formatBytes, formatCount, formatRate, formatShare, listNames, plural } from '../../../libs/base/units.js';
import { explainBusy } from '../../../libs/control/busy-causes.js';
import type { Gap, LinkCounts, RunSummary, SegmentStatus, SetUp, Status } from '../../../libs/control/reports.js';
import { isConnected } from '../../../libs/control/state-machine.js';
import { hex } from '../../../libs/formats/wire.js';
import type { EventRange } from '../../../libs/ledger/event-ranges.js';
import { facts, table } from './table.js';

const MOST_LISTED = 20;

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

function describeGap({ cause, segment, output, afterEvent, afterL1id, resumedL1id }: Gap): string {
  const from =
    afterEvent === undefined
      ? 'after an earlier event'
      : afterEvent === 0
        ? 'from the start'
        : `after event ${formatCount(afterEvent)}`;
  const to = resumedL1id === null ? 'to the end' : `up to extended L1ID ${hex(resumedL1id)}`;
  const whose = [segment, output, cause].filter(Boolean).join(', ');
  return `${whose && `${whose}: `}${from}${afterL1id === null ? '' : ` (extended L1ID ${hex(afterL1id)})`} ${to}`;
}

/** A fact for each link and what is said of it, as in "tdc-1: missing in 4 events (7, 100 to 102)". */
function rangeFacts<Range extends EventRange & { link: string }>(
  ranges: Range[] = [],
  label: string,
  markOf: (range: Range) => string,
): Fact[] {
  const byHeading = new Map<string, Range[]>();
  for (const range of ranges) {
    const heading = `${range.link}: ${markOf(range)}`;
    byHeading.set(heading, [...(byHeading.get(heading) ?? []), range]);
  }
  const spanOf = ({ firstEvent, lastEvent, events }: Range): string =>
    `${events <= lastEvent - firstEvent ? 'some of ' : ''}${firstEvent}${lastEvent > firstEvent ? ` to ${lastEvent}` : ''}`;
  return [...byHeading].map(([heading, own]) => {
    const events = own.reduce((sum, range) => sum + range.events, 0);
    return [
      label,
      `${heading} in ${plural(events, 'event')}${inBrackets(events > 0 ? listNames(own.map(spanOf)) : '')}`,
    ];
  });
}

/** The first few of a list that may be long. The JSON has all. */
function someOf(label: string, texts: string[]): Fact[] {
  const more = texts.length - MOST_LISTED;
  return [...texts.slice(0, MOST_LISTED), ...(more > 0 ? [`and ${formatCount(more)} more`] : [])].map((text) => [
    label,
    text,
  ]);
}

function registerTexts({ name, registers = {}, registerProblem }: LinkCounts): string[] {
  const values = Object.entries(registers).map(
    ([register, value]) => `${register} ${value > 0xffff ? `0x${value.toString(16)}` : value}`,
  );
  return [
    ...(values.length > 0 ? [`${name}: ${values.join(', ')}`] : []),
    ...(registerProblem ? [registerProblem] : []),
  ];
}

function describeSetUp({ links, afterEvent, problem }: SetUp): string {
  return `${listNames(links)}, after event ${formatCount(afterEvent)}${problem ? `, failed. ${problem}` : ''}`;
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

/** Where a run has less than all its links and triggers. */
export function lossFacts({ absences, gaps = [] }: Partial<Pick<RunSummary, 'absences' | 'gaps'>>): Fact[] {
  return [...rangeFacts(absences, 'Without', ({ reason }) => reason), ...someOf('Gap', gaps.map(describeGap))];
}

export function flagFacts({ flagRanges }: Partial<RunSummary>): Fact[] {
  return rangeFacts(flagRanges, 'Flag', ({ flag }) => flag);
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
    ...lossFacts(run),
    ...flagFacts(run),
    [
      'Setting',
      run.setting &&
        `${run.setting.register} = ${run.setting.value}${run.setting.links ? ` on ${listNames(run.setting.links)}` : ''}`,
    ],
    ['Follows', run.followsRun !== undefined && `run ${run.followsRun}, with no trigger between them`],
    ...someOf('Registers', run.links.flatMap(registerTexts)),
    ...someOf('Set-up', (run.setUps ?? []).map(describeSetUp)),
    ...run.restarts.map(({ app, reason }): Fact => ['Restart', `${app}: ${reason}`]),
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
    ['Problem', status.problem],
    ['Disk', status.disk?.error ?? status.disk?.warning],
    ['Run', runNumber !== null && `${runNumber}, ${status.runSeconds.toFixed(0)} s`],
    [
      'To follow',
      Boolean(status.runsLeft) &&
        (status.runsLeft === 'endless' ? 'runs without end' : plural(status.runsLeft ?? 0, 'run')),
    ],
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
    ...watchedTable(status),
    ...(status.segments ? [] : [table([['APP', 'PID', 'RESTARTS'], ...apps])]),
  ].join('\n\n');
}
