/** Adds, changes or removes a histogram, and shows it as YAML. */
import type { Quality } from '../../../libs/analysis/live/quality.js';
import type { QuantityDefinition } from '../../../libs/schema/physics.js';
import { request, type RequestError } from './api.js';
import { byId, setOptions, setText, showAgain } from './dom.js';
import { inChosenSegment } from './segments.js';

const AXES = [
  ['x', 'bins', 'x'],
  ['y', 'yBins', 'y, for two dimensions'],
] as const;
const ROW_KEYS = ['link', 'table', 'where', 'take'] as const;

const dialog = byId<HTMLDialogElement>('histogram');
const form = byId<HTMLFormElement>('histogram-form');
const field = (name: string): HTMLInputElement => form.elements.namedItem(name) as HTMLInputElement;
const typed = (name: string): string | undefined => field(name).value.trim() || undefined;
const pathOf = (name = ''): string => inChosenSegment(`/api/histograms/${encodeURIComponent(name)}`);
let names: Quality['names'];
/** The other histograms' names. */
let taken: string[] = [];

/** With a table, the text is the `value` of a quantity that is taken from its rows. */
function quantityOf(axis: string): string | object | undefined {
  if (!typed(`${axis}.table`)) return typed(axis);
  return { ...Object.fromEntries(ROW_KEYS.map((key) => [key, typed(`${axis}.${key}`)])), value: typed(axis) };
}

function definitionOf(): object {
  const binsOf = (name: string): string[] | undefined =>
    typed(name)
      ?.replace(/^\[|\]$/g, '')
      .trim()
      .split(/[\s,;]+/);
  return {
    x: quantityOf('x'),
    bins: binsOf('bins'),
    y: quantityOf('y'),
    yBins: binsOf('yBins'),
    where: typed('where'),
  };
}

/** In the flow style. Text is in quotes unless YAML is sure to read it as it is. */
function yamlOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(yamlOf).join(', ')}]`;
  if (typeof value === 'string') return /^-?[\w.][\w .+*/<=>()-]*$/.test(value) ? value : JSON.stringify(value);
  const entries = Object.entries(value as object).filter(([, inner]) => inner !== undefined);
  return `{ ${entries.map(([key, inner]) => `${key}: ${yamlOf(inner)}`).join(', ')} }`;
}

function showTyped(): void {
  field('name').setCustomValidity(taken.includes(typed('name') ?? '') ? 'Another histogram has this name.' : '');
  for (const [axis] of AXES) {
    const table = typed(`${axis}.table`);
    byId(`${axis}-rows`).hidden = !table;
    const known = table ? (names.columnsByTable[table] ?? []) : names.quantities;
    byId(`${axis}-names`).replaceChildren(...known.map((name) => new Option(name)));
    field(axis).placeholder = known.length > 0 ? `such as ${known.at(table ? 0 : -1)}` : 'choose a table first';
  }
  setText(byId('histogram-yaml'), `histograms:\n  ${typed('name') ?? 'NAME'}: ${yamlOf(definitionOf())}`);
}

/** Each problem is shown under the field that it is about. */
function showProblems(error?: RequestError): void {
  for (const note of form.querySelectorAll('small')) note.textContent = '';
  for (const { path, message } of error ? (error.problems ?? [{ path: [], message: error.message }]) : []) {
    const [, , key = 'name', inner] = path.map(String);
    const own = form.elements.namedItem(`${key}.${inner}`) ?? form.elements.namedItem(key);
    const note =
      (path.length > 1 && (own as Element | null)?.closest('label')?.querySelector('small')) ||
      byId('histogram-refusal');
    note.textContent += `${path.length > 0 ? 'This ' : ''}${message}${/[.?]$/.test(message) ? '' : '.'} `;
  }
}

async function send(method: 'PUT' | 'DELETE'): Promise<void> {
  try {
    await request(method, pathOf(typed('name')), method === 'PUT' ? definitionOf() : {});
    dialog.close();
    showAgain();
  } catch (error) {
    showProblems(error as RequestError);
  }
}

const template = byId('histogram-axis');
for (const [axis, bins, title] of AXES) {
  const fields = template.innerHTML.replaceAll('$axis', axis).replace('$bins', bins).replace('$title', title);
  template.insertAdjacentHTML('beforebegin', fields);
}
form.oninput = showTyped;
form.onsubmit = (event) => (event.preventDefault(), send('PUT'));
byId('histogram-remove').onclick = () => send('DELETE');
byId('histogram-cancel').onclick = () => dialog.close();
byId('histogram-copy').onclick = () => {
  getSelection()?.selectAllChildren(byId('histogram-yaml'));
  // The newer way to the clipboard is shut to a page that is served over plain HTTP.
  document.execCommand('copy');
};

function fillAxis(axis: string, quantity: QuantityDefinition | undefined, links: string[]): void {
  const rows = typeof quantity === 'object' ? quantity : undefined;
  const choicesOf = (none: string, values: string[], own?: string): [string, string][] => [
    ['', none],
    ...[...new Set([...values, ...(own ? [own] : [])])].map((value): [string, string] => [value, value]),
  ];
  setOptions(
    field(`${axis}.table`) as never,
    choicesOf('the quantities', Object.keys(names.columnsByTable), rows?.table),
  );
  setOptions(field(`${axis}.link`) as never, choicesOf('all', links, rows?.link));
  for (const key of ROW_KEYS)
    field(`${axis}.${key}`).value = key === 'take' && rows?.take === 'first' ? '' : (rows?.[key] ?? '');
  field(axis).value = (typeof quantity === 'string' ? quantity : rows?.value) ?? '';
}

/** Without a `name`, for a new histogram. */
export function openHistogramDialog(quality: Quality, name?: string): void {
  const definition = name === undefined ? undefined : quality.histograms[name];
  names = quality.names;
  taken = Object.keys(quality.histograms).filter((other) => other !== name);
  field('name').value = name ?? '';
  field('where').value = definition?.where ?? '';
  for (const [axis, bins] of AXES) {
    fillAxis(axis, definition?.[axis], quality.menu.links);
    field(bins).value = definition?.[bins]?.join(', ') ?? '';
  }
  byId('histogram-remove').hidden = name === undefined;
  showProblems();
  showTyped();
  dialog.showModal();
}
