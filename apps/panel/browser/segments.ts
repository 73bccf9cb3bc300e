import { formatCount, formatRate } from '../../../libs/base/units.js';
import type { SegmentStatus } from '../../../libs/control/reports.js';
import type { Level } from '../view-model.js';
import { change } from './api.js';
import { byId, element, KeyedList, setOptions, setText, SIGNS, tableRow } from './dom.js';

const scope = byId<HTMLSelectElement>('scope');

/** The segment of a partition that the page shows, or '' for all. */
export function chosenSegment(): string {
  return scope.value;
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

function healthOf({ excluded, problem }: SegmentStatus, linkLevels: Level[]): [Level, string] {
  if (excluded) return ['idle', 'excluded'];
  if (problem || linkLevels.includes('error')) return ['error', problem ? 'in trouble' : 'link down'];
  return linkLevels.includes('warning') ? ['warning', 'faults'] : ['ok', 'ok'];
}

export function showSegments(
  segments: SegmentStatus[] | undefined,
  levelsOf: (segment: SegmentStatus) => Level[],
): void {
  byId('scope-choice').hidden = !segments;
  byId('segments-card').hidden = !segments || scope.value !== '';
  setOptions(scope, [
    ['', 'the whole partition'],
    ...(segments ?? []).map(({ name }): [string, string] => [name, `segment ${name}`]),
  ]);
  rows.show(segments ?? [], ({ cells }, segment) => {
    const { name, status, excluded, reachable } = segment;
    const [level, word] = healthOf(segment, levelsOf(segment));
    setText(cells[1], `${SIGNS[level]} ${word}`, level);
    setText(cells[2], status && reachable ? status.state : 'not heard from');
    setText(cells[3], formatCount(status?.events ?? 0));
    setText(cells[4], formatRate(reachable ? (status?.rateHz ?? 0) : 0));
    setText(cells[5], formatCount(status?.flaggedEvents ?? 0));
    setText(cells[6], !status || !reachable ? '' : status.busyCauses.join(', ') || 'off');
    const button = cells[7].firstElementChild as HTMLButtonElement;
    setText(button, excluded ? 'Include' : 'Exclude');
    button.ariaLabel = `${button.textContent} ${name}`;
    button.onclick = () => change('PUT', `/api/segments/${encodeURIComponent(name)}`, { excluded: !excluded });
  });
}
