import type { SpectrumChoice, SpectrumMenu } from '../field-spectra.js';
import { type Html, markup } from '../html.js';
import { SPECTRUM_WANTED } from './draw.js';

/** With more channels than this, the rest are reached from the map. */
const MOST_BUTTONS = 512;

function options(values: string[], chosen: string | undefined): Html[] {
  return values.map((value) =>
    value === chosen
      ? markup`<option selected value="${value}">${value}</option>`
      : markup`<option value="${value}">${value}</option>`,
  );
}

/** Chooses the link, the table and the channel whose spectra are shown. */
export class SpectrumPicker {
  choice: SpectrumChoice = {};
  private shown = '';
  /** Set if the choice was made elsewhere on the page, so that it has to be scrolled to. */
  private isSought = false;

  constructor(
    private readonly holder: HTMLElement,
    private readonly onChange: () => void,
  ) {
    holder.onchange = ({ target }) => {
      const { name, value } = target as HTMLSelectElement;
      this.choose({ ...this.choice, [name]: value || undefined, ...(name === 'link' && { channel: undefined }) });
    };
    holder.onclick = ({ target }) => {
      if (target instanceof HTMLButtonElement)
        this.choose({ ...this.choice, channel: target.value ? Number(target.value) : undefined });
    };
    addEventListener(SPECTRUM_WANTED, (event) => {
      this.isSought = true;
      this.choose((event as CustomEvent<SpectrumChoice>).detail);
    });
  }

  show({ links, tables, table, channels }: SpectrumMenu): void {
    const { link, channel } = this.choice;
    const button = (value: number | undefined, name = ''): Html =>
      markup`<button value="${value ?? ''}" title="${name}" class="${name === 'unused' ? name : ''}" aria-pressed="${String(value === channel)}">${value ?? 'all channels'}</button>`;
    const buttons =
      channels.length > 0
        ? [button(undefined), ...channels.slice(0, MOST_BUTTONS).map((one) => button(one.channel, one.name))]
        : [];
    const allLinks = [...new Set([...links, ...(link === undefined ? [] : [link])])];
    const { text } =
      markup`<label>Link <select name="link"><option value="">all</option>${options(allLinks, link)}</select></label>
      <label>Table <select name="table">${options(tables, table)}</select></label> ${buttons}`;
    if (text !== this.shown) this.holder.innerHTML = this.shown = text;
    if (this.isSought) requestAnimationFrame(() => this.holder.scrollIntoView());
    this.isSought = false;
  }

  private choose(choice: SpectrumChoice): void {
    this.choice = choice;
    this.onChange();
  }
}
