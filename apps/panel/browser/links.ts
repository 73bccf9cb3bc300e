import { formatBytes, formatCount } from '../../../libs/base/units.js';
import type { LinkStatus, Status } from '../../../libs/control/reports.js';
import type { Level } from '../view-model.js';
import { change } from './api.js';
import { byId, element, KeyedList, setText, SIGNS, tableRow } from './dom.js';

const rows = new KeyedList<LinkStatus, HTMLTableRowElement>(
  byId('links'),
  ({ name }) => name,
  () => {
    const row = tableRow(5, 3);
    row.cells[4].append(element('button'));
    return row;
  },
);

export function showLinks({ links, state }: Status, levels: Level[]): void {
  rows.show(links, ({ cells }, link, index) => {
    const faults = Object.entries(link.faults).flatMap(([kind, count]) =>
      count > 0 ? `${kind} ${formatCount(count)}` : [],
    );
    setText(cells[0], link.name);
    cells[0].title = link.address;
    setText(cells[1], `${SIGNS[levels[index]]} ${levels[index] === 'warning' ? 'faults' : link.state}`, levels[index]);
    setText(cells[2], formatBytes(link.receivedBytes));
    setText(cells[3], faults.join(', '));

    const button = cells[4].firstElementChild as HTMLButtonElement;
    const isRemoved = link.state === 'removed';
    setText(button, isRemoved ? 'Restore' : 'Remove');
    button.ariaLabel = `${button.textContent} ${link.name}`;
    button.hidden = link.kind === 'ttc' || link.state === 'disabled';
    button.disabled = state === 'NONE' || state === 'INITIAL';
    button.onclick = () => change('PUT', `/api/links/${encodeURIComponent(link.name)}`, { removed: !isRemoved });
  });
}
