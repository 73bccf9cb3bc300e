/** A run's record in words, for the terminal, the panel and the report. */
import { conditionsText } from '../schema/conditions.js';
import {
  formatBytes,
  formatCount,
  formatRate,
  formatShare,
  formatValue,
  inBrackets,
  listCounts,
  listNames,
  plural,
} from '../base/text/units.js';
import { hex } from '../formats/wire.js';
import type { EventRange } from '../run-record/ledger/event-ranges.js';
import type { Gap, LinkCounts, LostConnection, RegisterChange, RunSummary, SetUp } from '../run-record/run-summary.js';

const MOST_LISTED = 20;

/** A labelled line of text. One without a text is left out. */
export type Fact = [label: string, text: string | false | null | undefined];

export function linkTrouble({ faults, errors = {}, discardedBytes, staleBytes }: LinkCounts): string {
  const named = Object.fromEntries(Object.entries(errors).map(([name, count]) => [`error ${name}`, count]));
  return listCounts({ ...faults, ...named, 'discarded bytes': discardedBytes, 'stale bytes': staleBytes });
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
    ([register, value]) =>
      `${register} ${typeof value === 'number' && value > 0xffff ? `0x${value.toString(16)}` : value}`,
  );
  return [
    ...(values.length > 0 ? [`${name}: ${values.join(', ')}`] : []),
    ...(registerProblem ? [registerProblem] : []),
  ];
}

function describeSetUp({ links, afterEvent, problem }: SetUp): string {
  return `${listNames(links)}, after event ${formatCount(afterEvent)}${problem ? `, failed. ${problem}` : ''}`;
}

function whenOf({ time, afterEvent, times }: LostConnection | RegisterChange): string {
  return `at ${time.slice(11, 19)} UTC, after event ${formatCount(afterEvent)}${times > 1 ? `, and ${formatCount(times - 1)} more times` : ''}`;
}

function describeLoss(loss: LostConnection): string {
  const end = loss.reconnectedAt ? `Back at ${loss.reconnectedAt.slice(11, 19)}` : 'Not back in this run';
  return `${loss.link} ${whenOf(loss)}: ${loss.reason}. ${end}`;
}

function describeChange(change: RegisterChange): string {
  const { link, register, from, to } = change;
  return `${link}: ${register}${from === null ? '' : ` from ${from}`} to ${to}, ${whenOf(change)}`;
}

export function settingText({ setting }: Pick<RunSummary, 'setting'>): string {
  return setting
    ? `${setting.register} = ${setting.value}${setting.links ? ` on ${listNames(setting.links)}` : ''}`
    : '';
}

/** The facts about a run's absent links and its gaps. */
export function lossFacts({ absences, gaps = [] }: Partial<Pick<RunSummary, 'absences' | 'gaps'>>): Fact[] {
  return [...rangeFacts(absences, 'Without', ({ reason }) => reason), ...someOf('Gap', gaps.map(describeGap))];
}

export function flagFacts({ flagRanges }: Partial<RunSummary>): Fact[] {
  return rangeFacts(flagRanges, 'Flag', ({ flag }) => flag);
}

export function physicsFacts({ events = 0, rejected, spills, scalers = {} }: Partial<RunSummary>): Fact[] {
  const totals = Object.entries(scalers).map(([name, total]) => `${name} ${formatValue(total)}`);
  return [
    [
      'Selected',
      rejected !== undefined && `${formatCount(events - rejected)} for the files; ${formatCount(rejected)} rejected`,
    ],
    ['Spills', spills !== undefined && formatCount(spills)],
    ['Scalers', totals.join('; ')],
  ];
}

function totalFacts(run: RunSummary): Fact[] {
  if (run.segments?.length === 0)
    return [['Figures', "In the segments' own records. The root gathers those that it can reach when the run ends."]];
  const busyCauses = listCounts(run.busySecondsByCause, (seconds) => `${seconds.toFixed(2)} s`);
  return [
    [
      'Events',
      `${formatCount(run.events)} in ${run.seconds.toFixed(1)} s${inBrackets(run.seconds > 0 ? formatRate(run.events / run.seconds) : '')}`,
    ],
    ['Flagged', `${formatCount(run.flaggedEvents)}${inBrackets(listCounts(run.flags))}`],
    ...physicsFacts(run),
    ['Data', `${formatBytes(run.bytes)} of ROB fragments`],
    ['Busy', `${formatShare(run.busyFraction)}${inBrackets(busyCauses)}`],
  ];
}

export function runFacts(run: RunSummary): Fact[] {
  return [
    ['Problem', run.problem],
    ['Empty', run.events === 0 && run.ending === 'clean' && 'No trigger came in this run.'],
    ['Comment', run.comment],
    ...someOf('Earlier', (run.earlierComments ?? []).map(({ comment }) => comment).reverse()),
    ['Conditions', conditionsText(run)],
    ...someOf(
      'Then',
      (run.conditionChanges ?? []).map(({ time, name, value }) => `${name} = ${value ?? 'unknown'} at ${time}`),
    ),
    ...totalFacts(run),
    [
      'Counted',
      run.ending === 'aborted' &&
        run.files.length > 0 &&
        'The files are counted for events, flags and data once a master has closed them. The rest may be 10 s older.',
    ],
    ...run.links.map((link): Fact => [`Link ${link.name}`, linkTrouble(link)]),
    ...lossFacts(run),
    ...flagFacts(run),
    ['Setting', settingText(run)],
    [
      'Follows',
      run.followsRun !== undefined &&
        `run ${run.followsRun}${run.gaps.some(({ afterEvent }) => afterEvent === 0) ? '' : ', with no trigger between them'}`,
    ],
    ...someOf('Registers', run.links.flatMap(registerTexts)),
    ...someOf('Changed', (run.registerChanges ?? []).map(describeChange)),
    ...someOf('Lost', (run.lostConnections ?? []).map(describeLoss)),
    ...someOf('Set-up', (run.setUps ?? []).map(describeSetUp)),
    ...run.restarts.map(({ app, reason }): Fact => ['Restart', `${app}: ${reason}`]),
    ['Folder', run.isFolderGone && 'It was moved or removed, so the files are no longer where they were written.'],
    ...run.files.map((file): Fact => ['File', file]),
  ];
}
