import type { RunDetails } from '../view-model.js';
import { get } from './api.js';
import { element, KeyedList, setText, tableRow } from './dom.js';
import { TrendCharts } from './trend-charts.js';

/** What a run's row opens to: its trends, its files, gaps and faults, and its settings. */
export class RunDetailsView {
  readonly cell = element('td', { colSpan: 11, className: 'text run-details' });
  private readonly trends = element('div', { className: 'trends' });
  private readonly note = element('p');
  private readonly settings = element('pre');
  private readonly facts: KeyedList<[number, string[]], HTMLTableRowElement>;
  private readonly charts = new TrendCharts(this.trends);
  private isFinal = false;

  constructor(private readonly runNumber: number) {
    const table = element('table');
    const settings = element('details', {}, element('summary', {}, 'Settings'), this.settings);
    this.facts = new KeyedList(
      table,
      ([index]) => String(index),
      () => tableRow(2, 1),
    );
    this.cell.append(this.note, this.trends, table, settings);
  }

  async refresh(isRunning: boolean): Promise<void> {
    if (this.isFinal) return;
    try {
      this.show(await get<RunDetails>(`/panel/runs/${this.runNumber}`), isRunning);
    } catch (error) {
      setText(this.note, (error as Error).message, 'error');
    }
  }

  destroy(): void {
    this.charts.destroy();
  }

  private show({ facts, trend, settings }: RunDetails, isRunning: boolean): void {
    const lack = trend.length === 0 ? 'No trend is stored with this run.' : '';
    setText(this.note, isRunning ? 'The run goes on. This is its record as it was last saved.' : lack, 'idle');
    this.trends.hidden = trend.length === 0;
    this.charts.show(trend);
    this.facts.show([...facts.entries()], ({ cells }, [, texts]) =>
      texts.forEach((text, column) => setText(cells[column], text)),
    );
    setText(this.settings, settings);
    this.isFinal = !isRunning;
  }
}
