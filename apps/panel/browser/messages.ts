import { plural } from '../../../libs/base/text/units.js';
import type { Status } from '../../../libs/run-control/status.js';
import type { Level, MessagePage } from '../view-model.js';
import { get } from './api.js';
import { byId, KeyedList, setOptions, setText, showAgain, SIGNS, tableRow } from './dom.js';
import { formatDate } from './formats.js';

type Row = MessagePage['messages'][number];

const LEVELS: Record<string, Level | undefined> = { WARNING: 'warning', ERROR: 'error', FATAL: 'error' };
/** A search that finds little goes on by itself for so many pages, of 4 MiB of the log each. */
const MOST_EMPTY_PAGES = 16;

function createRow({ time, severity, application, text }: Row): HTMLTableRowElement {
  const row = tableRow(4, 3);
  const level = LEVELS[severity];
  setText(row.cells[0], formatDate(new Date(time).getTime() / 1000));
  setText(row.cells[1], level ? `${SIGNS[level]} ${severity}` : severity, level);
  setText(row.cells[2], application);
  setText(row.cells[3], text);
  return row;
}

const form = byId<HTMLFormElement>('message-filter');
const rows = new KeyedList(byId('message-rows'), ({ key }: Row) => key, createRow);
let shown: (MessagePage & { filter: string; isExtended?: boolean }) | undefined;

function filterOf(): Record<string, string> {
  const typed = [...new FormData(form)].map(([name, value]) => [name, (value as string).trim()]);
  return Object.fromEntries(typed.filter(([, value]) => value !== '')) as Record<string, string>;
}

async function pageFrom(from: MessagePage['next'], mostPages: number): Promise<MessagePage> {
  const filter = filterOf();
  let page = await get<MessagePage>('/panel/messages', { ...filter, ...from });
  for (let pages = 1; page.messages.length === 0 && page.next && pages < mostPages; pages++)
    page = await get<MessagePage>('/panel/messages', { ...filter, ...page.next });
  return page;
}

function show(all: NonNullable<typeof shown>): void {
  shown = all;
  rows.show(all.messages);
  byId('more-messages').hidden = !all.next;
  const extent = all.next ? 'so far. The log goes on.' : 'in all.';
  setText(byId('message-count'), all.note ?? `${plural(all.messages.length, 'message')} ${extent}`);
}

/** Whether someone is reading the list, so that it must not move. */
function isBeingRead(): boolean {
  const list = byId('message-rows');
  const isScrolled =
    list.getBoundingClientRect().top <
    Math.max(0, byId('view-messages').parentElement?.getBoundingClientRect().top ?? 0);
  const isSelected = getSelection()?.isCollapsed === false && getSelection()?.containsNode(list, true) === true;
  return shown?.isExtended === true || isScrolled || isSelected || list.matches(':hover');
}

export async function refreshMessages({ links }: Status): Promise<void> {
  setOptions(byId('message-link'), [['', 'any'], ...links.map(({ name }): [string, string] => [name, name])]);
  const filter = JSON.stringify(filterOf());
  const isNewSearch = shown?.filter !== filter;
  const page = await pageFrom(undefined, isNewSearch ? MOST_EMPTY_PAGES : 1);
  if (filter !== JSON.stringify(filterOf())) return;
  const keys = new Set(shown?.messages.map(({ key }) => key));
  const hasNews = page.messages.some(({ key }) => !keys.has(key));
  const isHeld = !isNewSearch && isBeingRead();
  if (isNewSearch || (hasNews && !isHeld)) show({ ...page, filter });
  byId('new-messages').style.visibility = isHeld && hasNews ? 'visible' : 'hidden';
}

form.oninput = showAgain;
form.onsubmit = (event) => event.preventDefault();
byId('new-messages').onclick = () => {
  shown = undefined;
  form.scrollIntoView();
  showAgain();
};
byId('more-messages').onclick = async () => {
  const before = shown;
  const page = await pageFrom(before?.next, MOST_EMPTY_PAGES).catch((error: Error) => error.message);
  if (!before || before !== shown) return;
  if (typeof page === 'string') setText(byId('message-count'), page);
  else show({ ...before, next: page.next, messages: [...before.messages, ...page.messages], isExtended: true });
};
