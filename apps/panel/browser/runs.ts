import { formatCount, formatShare } from '../../../libs/base/text/units.js';
import type { Status } from '../../../libs/run-control/status.js';
import { conditionsText } from '../../../libs/schema/conditions.js';
import type { RunSummary } from '../../../libs/run-record/run-summary.js';
import { NOTABLE_FLAGGED_SHARE } from '../view-model.js';
import { change, get } from './api.js';
import { byId, element, KeyedList, setText, SIGNS, tableRow, VIEW_IS_OLD } from './dom.js';
import { formatDate, formatDuration, formatFlagged } from './formats.js';
import { RunDetailsView } from './run-details.js';

const LEVELS = { running: 'idle', clean: 'ok', incomplete: 'warning', aborted: 'error' } as const;
const [FIRST_RUNS, MOST_RUNS] = [50, 3200];

const opened = new Map<number, RunDetailsView>();
let limit = FIRST_RUNS;
let filter: { where?: string } = {};

function toggle(runNumber: number, body: HTMLTableSectionElement): void {
  const open = opened.get(runNumber);
  (body.querySelector('button') as HTMLButtonElement).ariaExpanded = String(!open);
  if (open) {
    open.destroy();
    opened.delete(runNumber);
    return body.deleteRow(1);
  }
  const details = new RunDetailsView(runNumber);
  opened.set(runNumber, details);
  body.append(element('tr', {}, details.cell));
  void details.refresh(body.dataset.ending === 'running');
}

/** The input's default value is the comment that the typed one replaces. */
function commentForm(runNumber: number): HTMLFormElement {
  const input = element('input', { maxLength: 2000, ariaLabel: `Comment on run ${runNumber}` });
  const button = element('button', { ariaLabel: `Save the comment on run ${runNumber}` }, 'Save');
  input.oninput = () => setText(button, 'Save');
  const onsubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    const [path, comment] = [`/api/runs/${runNumber}`, input.value];
    const isSaved = await change('PUT', `${path}/comment`, { comment, replaces: input.defaultValue });
    // The refusal has shown the other comment, so saving again replaces it knowingly.
    input.defaultValue = isSaved
      ? comment
      : await get<RunSummary>(path).then(
          (run) => run.comment,
          () => input.defaultValue,
        );
    setText(button, isSaved ? 'Saved' : 'Save');
  };
  return element('form', { onsubmit }, input, button);
}

function showComment(form: HTMLFormElement, comment: string): void {
  const [input, button] = form.children as unknown as [HTMLInputElement, HTMLButtonElement];
  if (input.value !== input.defaultValue.replace(/[\r\n]/g, '') || comment === input.defaultValue) return;
  input.value = input.defaultValue = comment;
  setText(button, 'Save');
}

function createBody({ runNumber }: RunSummary): HTMLTableSectionElement {
  const row = tableRow(11, 7);
  const body = element('tbody', {}, row);
  const opener = { ariaLabel: `Open run ${runNumber}`, ariaExpanded: 'false', onclick: () => toggle(runNumber, body) };
  row.cells[0].append(element('button', opener, String(runNumber)));
  row.cells[7].append(commentForm(runNumber));
  return body;
}

function updateBody(body: HTMLTableSectionElement, stored: RunSummary, status: Status): void {
  const { cells } = body.rows[0];
  // The database has a run's figures only once it has ended.
  const live = { ...status, seconds: status.runSeconds, busyFraction: status.busySeconds / (status.runSeconds || 1) };
  const run = stored.ending === 'running' && stored.runNumber === status.runNumber ? { ...stored, ...live } : stored;
  const figures = [
    formatDate(Date.parse(run.startedAt) / 1000),
    formatDuration(run.seconds),
    formatCount(run.events),
    formatFlagged(run),
    formatShare(run.busyFraction),
  ];
  for (const [column, text] of figures.entries()) setText(cells[1 + column], text);
  cells[4].className = run.flaggedEvents > NOTABLE_FLAGGED_SHARE * run.events ? 'warning' : '';
  setText(
    cells[6],
    `${SIGNS[LEVELS[run.ending]]} ${run.ending}${stored.isFolderGone ? ', folder gone' : ''}`,
    LEVELS[run.ending],
  );
  cells[6].title = run.problem ?? '';
  showComment(cells[7].firstElementChild as HTMLFormElement, run.comment);
  const removed = new Set(stored.absences?.flatMap(({ reason, link }) => (reason === 'removed' ? link : [])));
  for (const [column, text] of [stored.runType, conditionsText(stored), [...removed].join(', ')].entries())
    setText(cells[8 + column], text);
  body.dataset.ending = run.ending;
  void opened.get(stored.runNumber)?.refresh(run.ending === 'running');
}

const bodies = new KeyedList(byId('run-rows'), ({ runNumber }: RunSummary) => String(runNumber), createBody, 1);

byId('older-runs').onclick = () => {
  limit *= 2;
  dispatchEvent(new Event(VIEW_IS_OLD));
};

byId('run-filter').onsubmit = async (event) => {
  event.preventDefault();
  const where = byId<HTMLInputElement>('run-where').value.trim();
  const wanted = where ? { where } : {};
  try {
    await get('/api/runs', { limit: 1, ...wanted });
    filter = wanted;
    setText(byId('run-where-refusal'), '');
  } catch (error) {
    setText(byId('run-where-refusal'), (error as Error).message);
  }
  dispatchEvent(new Event(VIEW_IS_OLD));
};

export async function refreshRuns(status: Status): Promise<void> {
  const runs = await get<RunSummary[]>('/api/runs', { limit, ...filter });
  byId('older-runs').hidden = runs.length < limit || limit >= MOST_RUNS;
  bodies.show(runs, (body, run) => updateBody(body, run, status));
}
