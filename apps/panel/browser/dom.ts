import type { Level } from '../view-model.js';

/** Each level has a sign as well as a colour. */
export const SIGNS: Record<Level, string> = { ok: '✓', idle: '–', warning: '▲', error: '✕' };

/** A window event that has the chosen view fetched again. */
export const VIEW_IS_OLD = 'viewisold';

export function showAgain(): void {
  dispatchEvent(new Event(VIEW_IS_OLD));
}

export function byId<Kind extends Element = HTMLElement>(id: string): Kind {
  return document.querySelector(`#${id}`) as Kind;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children);
  return created;
}

/** Leaves unchanged text alone, so that it can be selected and is not read out again. */
export function setText(target: Element, text: string, className?: string): void {
  if (target.textContent !== text) target.textContent = text;
  if (className !== undefined) target.className = className;
}

/** A row whose cells are changed in place. The cell at `textColumn` takes the spare width. */
export function tableRow(columns: number, textColumn: number): HTMLTableRowElement {
  return element(
    'tr',
    {},
    ...Array.from({ length: columns }, (_, column) =>
      element('td', { className: column === textColumn ? 'text' : '' }),
    ),
  );
}

export function setOptions(select: HTMLSelectElement, options: [value: string, label: string][]): void {
  if ([...select.options].map(({ value }) => value).join('\n') === options.map(([value]) => value).join('\n')) return;
  select.replaceChildren(...options.map(([value, label]) => new Option(label, value)));
}

/** Keeps one element for each item from update to update, so that focus and typed text survive. */
export class KeyedList<Item, Kind extends Element> {
  private elements = new Map<string, Kind>();

  constructor(
    private readonly parent: Element,
    private readonly keyOf: (item: Item) => string,
    private readonly create: (item: Item) => Kind,
    /** How many of the parent's children come before the list. */
    private readonly offset = 0,
  ) {}

  show(items: readonly Item[], update: (element: Kind, item: Item, index: number) => void = () => undefined): void {
    const kept = new Map(
      items.map((item) => [this.keyOf(item), this.elements.get(this.keyOf(item)) ?? this.create(item)]),
    );
    for (const [key, old] of this.elements) if (!kept.has(key)) old.remove();
    this.elements = kept;
    for (const [index, item] of items.entries()) {
      const own = kept.get(this.keyOf(item)) as Kind;
      const present = this.parent.children.item(this.offset + index);
      if (present !== own) this.parent.insertBefore(own, present);
      update(own, item, index);
    }
  }
}
