import { formatCount, formatShare } from '../../../libs/base/units.js';
import type { RunSummary, Status } from '../../../libs/control/reports.js';
import { change, get } from './api.js';
import { byId, element, formatDuration, KeyedList, setText, SIGNS, tableRow } from './dom.js';

const LEVELS = { running: 'idle', clean: 'ok', incomplete: 'warning', aborted: 'error' } as const;

function createRow({ runNumber }: RunSummary): HTMLTableRowElement {
  const input = element('input', { maxLength: 2000, ariaLabel: `Comment on run ${runNumber}` });
  const button = element('button', { ariaLabel: `Save the comment on run ${runNumber}` }, 'Save');
  input.oninput = () => setText(button, 'Save');
  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    if (await change('PUT', `/api/runs/${runNumber}/comment`, { comment: input.value })) setText(button, 'Saved');
  };
  const row = tableRow(8, 7);
  row.cells[7].append(element('form', { onsubmit }, input, button));
  return row;
}

const rows = new KeyedList(byId('run-rows'), ({ runNumber }: RunSummary) => String(runNumber), createRow);

export async function refreshRuns(status: Status): Promise<void> {
  rows.show(await get<RunSummary[]>('/api/runs', { limit: 50 }), ({ cells }, stored) => {
    // The database has a run's figures only once it has ended.
    const live = { ...status, seconds: status.runSeconds, busyFraction: status.busySeconds / (status.runSeconds || 1) };
    const run = stored.ending === 'running' && stored.runNumber === status.runNumber ? { ...stored, ...live } : stored;
    const figures = [
      formatDuration(run.seconds),
      formatCount(run.events),
      formatCount(run.flaggedEvents),
      formatShare(run.busyFraction),
    ];
    for (const [column, text] of [
      String(run.runNumber),
      new Date(run.startedAt).toLocaleString('sv'),
      ...figures,
    ].entries()) {
      setText(cells[column], text);
    }
    setText(cells[6], `${SIGNS[LEVELS[run.ending]]} ${run.ending}`, LEVELS[run.ending]);
    cells[6].title = run.problem ?? '';
    (cells[7].querySelector('input') as HTMLInputElement).defaultValue = run.comment;
  });
}
