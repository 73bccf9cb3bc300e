import { formatCount, formatRate, plural } from '../../../libs/base/text/units.js';
import { explainBusy } from '../../../libs/run-control/busy-causes.js';
import type { SegmentStatus, Status } from '../../../libs/run-control/status.js';
import type { Level } from '../view-model.js';
import { change } from './api.js';
import { confirmed, type Question } from './confirm.js';
import { byId, element, KeyedList, setOptions, setText, SIGNS, tableRow } from './dom.js';
import type { ShownLink } from './links.js';

const scope = byId<HTMLSelectElement>('scope');

/** The segment of a partition that the page shows, or '' for all. */
export function chosenSegment(): string {
  return scope.value;
}

export function inChosenSegment(path: string): string {
  return scope.value ? `${path}?segment=${encodeURIComponent(scope.value)}` : path;
}

function createRow({ name }: SegmentStatus): HTMLTableRowElement {
  const row = tableRow(8, 6);
  const open = (): void => {
    scope.value = name;
    scope.dispatchEvent(new Event('change', { bubbles: true }));
    scope.focus();
  };
  row.cells[0].append(element('button', { onclick: open, ariaLabel: `Open ${name}` }, name));
  row.cells[7].append(element('button'));
  return row;
}

const rows = new KeyedList(byId('segments'), ({ name }: SegmentStatus) => name, createRow);

function healthOf({ excluded, problem, status }: SegmentStatus, links: ShownLink[]): [Level, string] {
  if (excluded) return ['warning', 'excluded'];
  if (problem) return ['error', 'in trouble'];
  if (status?.problem && status.commands.includes('STOP')) return ['error', 'data lost'];
  for (const level of ['error', 'warning'] as const) {
    const count = links.filter((link) => link.level === level).length;
    if (count > 0) return [level, plural(count, 'link')];
  }
  if (status?.state !== 'RUNNING') return ['idle', 'idle'];
  if (status.busy) return ['warning', 'busy'];
  return status.rateHz > 0 ? ['ok', 'ok'] : ['idle', 'no data'];
}

function exclusionOf(name: string, { segments = [], runNumber, commands }: Status): Question | undefined {
  const included = segments.filter(({ excluded }) => !excluded);
  const segment = included.find((one) => one.name === name);
  if (!segment) return undefined;
  if (included.length === 1)
    return { title: `Segment ${name}`, paragraphs: ['The last segment cannot be excluded.'], no: 'Close' };
  const own = segment.status;
  const links = own ? `All its ${plural(own.links.length, 'link')}` : 'Its links';
  const paragraphs = [
    `${links} are no longer read until you include it again, in later runs too.`,
    ...(commands.includes('STOP') ? [`Run ${runNumber} goes on without them, and will end incomplete.`] : []),
    'To go on without one board, remove its link instead.',
  ];
  return {
    title: `Exclude segment ${name}?`,
    paragraphs,
    no: 'Keep the segment',
    yes: 'Exclude the segment',
  };
}

async function exclude({ name }: SegmentStatus, root: Status): Promise<void> {
  if (await confirmed(root, (now) => exclusionOf(name, now))) await setExcluded(name, true);
}

function setExcluded(name: string, excluded: boolean): Promise<unknown> {
  return change('PUT', `/api/segments/${encodeURIComponent(name)}`, { excluded });
}

export function showSegments(root: Status, linksOf: (status: Status | null) => ShownLink[]): void {
  const { segments } = root;
  byId('scope-choice').hidden = !segments;
  byId('segments-card').hidden = !segments || scope.value !== '';
  setOptions(scope, [
    ['', 'the whole partition'],
    ...(segments ?? []).map(({ name }): [string, string] => [name, `segment ${name}`]),
  ]);
  rows.show(segments ?? [], ({ cells }, segment) => {
    const { name, status, excluded, reachable } = segment;
    const [level, word] = healthOf(segment, linksOf(status));
    setText(cells[1], `${SIGNS[level]} ${word}`, level);
    setText(cells[2], status && reachable ? status.state : 'not heard from');
    setText(cells[3], formatCount(status?.events ?? 0));
    setText(cells[4], formatRate(reachable ? (status?.rateHz ?? 0) : 0));
    setText(cells[5], formatCount(status?.flaggedEvents ?? 0));
    setText(cells[6], !status || !reachable ? '' : explainBusy(status.busyCauses) || 'off');
    const button = cells[7].firstElementChild as HTMLButtonElement;
    setText(button, excluded ? 'Include' : 'Exclude');
    button.ariaLabel = `${button.textContent} ${name}`;
    button.onclick = () => (excluded ? setExcluded(name, false) : exclude(segment, root));
  });
}
