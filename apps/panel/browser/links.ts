import { abridged, formatBytes, formatRate, formatShare, listCounts, plural } from '../../../libs/base/text/units.js';
import type { LinkStatus, Status } from '../../../libs/run-control/status.js';
import { wantSpectrum } from '../../../libs/plots/browser/draw.js';
import type { Level } from '../view-model.js';
import { byId, element, KeyedList, setText, SIGNS, tableRow } from './dom.js';
import { canChange, openLink, setRemoved } from './link-dialog.js';

/** More links than this are shown as tiles. */
const MOST_ROWS = 14;
const LONGEST_NAME = 24;
/** A link is hot or quiet if it sends this many times more or less than the median one of its kind. */
const ODD_FACTOR = 3;
const LEAST_PEERS = 3;
/** With fewer events than this, the links are not compared. */
const LEAST_EVENTS = 100;
const BRIEFLY = new Intl.NumberFormat('en', { notation: 'compact' });

export interface ShownLink extends LinkStatus {
  level: Level;
}

const nameOf = ({ name }: ShownLink): string => name;
const shortNameOf = ({ name }: ShownLink, { links }: Status): string =>
  abridged(
    name,
    LONGEST_NAME,
    links.map((link) => link.name),
  );
const rows = new KeyedList(byId('links'), nameOf, () => {
  const row = tableRow(7, 5);
  row.cells[0].append(element('a', { href: '#quality' }));
  row.cells[4].append(element('meter'), element('span'));
  row.cells[6].append(element('button'));
  return row;
});
const tiles = new KeyedList(byId('link-tiles'), nameOf, () =>
  element('div', {}, element('a', { href: '#quality' }), element('button')),
);

/** Warns of a hot or quiet link. Low rates fluctuate too much, so there it compares the whole run's bytes. */
function warningOf(link: ShownLink, links: ShownLink[], { events, rateHz }: Status): string {
  const sizeOf = (own: ShownLink): number => (rateHz >= LEAST_EVENTS ? own.bytesPerSecond : own.builtBytes) ?? 0;
  const isSteady = ({ state, faults }: ShownLink): boolean => state === 'up' && faults.missing < events / 2;
  const peers = links.filter((other) => other.kind === link.kind && isSteady(other)).map(sizeOf);
  if (!isSteady(link) || peers.length < LEAST_PEERS || events < LEAST_EVENTS) return '';
  const ratio = sizeOf(link) / (peers.sort((first, second) => first - second)[peers.length >> 1] || Infinity);
  return ratio > ODD_FACTOR ? 'hot' : ratio < 1 / ODD_FACTOR ? 'quiet' : '';
}

const showSpectraOf = ({ name, kind }: ShownLink): void => wantSpectrum({ link: kind === 'ttc' ? undefined : name });

function stateOf({ state, level }: ShownLink): string {
  return state === 'up' && level === 'warning' ? 'faults' : state;
}

function updateRow({ cells }: HTMLTableRowElement, link: ShownLink, status: Status, warning: string): void {
  const { name, level, rateHz = 0, bytesPerSecond = 0, ringFill } = link;
  const anchor = cells[0].firstElementChild as HTMLElement;
  setText(anchor, shortNameOf(link, status));
  anchor.onclick = () => showSpectraOf(link);
  cells[0].title = `${name} at ${link.address}`;
  setText(cells[1], `${SIGNS[level]} ${stateOf(link)}`, level);
  setText(cells[2], formatRate(rateHz));
  setText(cells[3], `${formatBytes(bytesPerSecond)}/s ${warning}`, warning && 'odd');
  (cells[4].children[0] as HTMLMeterElement).value = ringFill;
  setText(cells[4].children[1], formatShare(ringFill, 0));
  setText(cells[5], listCounts(link.faults));

  const button = cells[6].firstElementChild as HTMLButtonElement;
  const isRemoved = link.state === 'removed';
  setText(button, isRemoved ? 'Restore' : 'Remove');
  button.ariaLabel = `${button.textContent} ${name}`;
  button.hidden = link.kind === 'ttc' || link.state === 'disabled';
  button.disabled = !canChange(link, status);
  button.onclick = () => (isRemoved ? setRemoved(link, false) : openLink(link, status));
}

/** Its name leads to the link's spectra, and the rest to its dialog. */
function updateTile(tile: HTMLElement, link: ShownLink, status: Status, warning: string): void {
  const isFilling = link.level === 'ok' && status.busyCauses.includes(`ring:${link.name}`);
  const word = isFilling ? 'ring full' : link.state === 'up' ? warning : link.state;
  const faults = Object.values(link.faults).reduce((sum, count) => sum + count);
  const count = faults > 0 && `${BRIEFLY.format(faults)}${word ? '' : faults === 1 ? ' fault' : ' faults'}`;
  tile.className = isFilling ? 'warning' : link.level;
  const [anchor, button] = tile.children as HTMLCollectionOf<HTMLElement>;
  tile.title = link.name;
  anchor.onclick = () => showSpectraOf(link);
  button.ariaLabel = `Link ${link.name}: ${[link.state, word !== link.state && word, plural(faults, 'fault')].filter(Boolean).join(', ')}`;
  anchor.ariaLabel = `Spectra of ${link.name}`;
  button.onclick = () => openLink(link, status);
  setText(anchor, `${SIGNS[link.level]} ${shortNameOf(link, status)}`);
  const text = [word, count].filter(Boolean).join(' ') || formatRate(link.rateHz ?? 0);
  setText(button, text, word && word === warning ? 'odd' : count ? 'counted' : '');
}

export function showLinks(links: ShownLink[], status: Status): void {
  const isTable = links.length <= MOST_ROWS && !status.segments;
  byId('link-table').hidden = !isTable;
  const nameLength = Math.min(LONGEST_NAME, Math.max(...links.map(({ name }) => name.length)));
  byId('links-card').style.setProperty('--name-length', String(nameLength));
  rows.show(isTable ? links : [], (row, link) => updateRow(row, link, status, warningOf(link, links, status)));
  tiles.show(isTable ? [] : links, (tile, link) => updateTile(tile, link, status, warningOf(link, links, status)));
}
