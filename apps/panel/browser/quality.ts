import { formatCount, plural } from '../../../libs/base/text/units.js';
import type { Status } from '../../../libs/run-control/status.js';
import type { Quality } from '../../../libs/analysis/quality.js';
import { markup } from '../../../libs/plots/html.js';
import type { Chart } from '../../../libs/plots/browser/chart.js';
import { drawFigures } from '../../../libs/plots/browser/draw.js';
import { figureOf } from '../../../libs/plots/figure.js';
import { change, get } from './api.js';
import { byId, element, KeyedList, setText, VIEW_IS_OLD } from './dom.js';
import { formatDate } from './formats.js';
import { chosenSegment } from './segments.js';

type Flagged = Quality['flagged'][number];

const flaggedList = new KeyedList(
  byId('flagged-events'),
  ({ words }: Flagged) => words.slice(3, 6).join(),
  ({ extendedL1id, flags, words }) => {
    const title = `L1ID ${extendedL1id & 0xffffff} (ECR ${extendedL1id >>> 24}): ${flags.join(', ')}`;
    return element('details', {}, element('summary', {}, title), element('pre', {}, words.join('\n')));
  },
);

let [shownFigures, charts] = ['', [] as Chart[]];

function showPlots(plots: Quality['plots']): void {
  const [holder, figures] = [byId('histograms'), markup`${plots.map(figureOf)}`.text];
  if (figures === shownFigures) return;
  // The page must not shrink, and so scroll, while the charts are made anew.
  holder.style.minHeight = `${holder.offsetHeight}px`;
  const cursors = charts.map(({ uplot: { cursor } }) => ({ left: cursor.left ?? -1, top: cursor.top ?? -1 }));
  for (const chart of charts) chart.destroy();
  holder.innerHTML = shownFigures = figures;
  charts = drawFigures(holder);
  requestAnimationFrame(() => {
    holder.style.removeProperty('min-height');
    for (const [nth, cursor] of cursors.entries()) if (cursor.left >= 0) charts[nth]?.uplot.setCursor(cursor);
  });
}

function chosenQuery(): Record<string, string> {
  return chosenSegment() ? { segment: chosenSegment() } : {};
}

byId('reset-histograms').onclick = async () => {
  await change('DELETE', `/api/quality?${new URLSearchParams(chosenQuery()).toString()}`);
  dispatchEvent(new Event(VIEW_IS_OLD));
};

export async function refreshQuality({ segments }: Status): Promise<void> {
  const { sampledEvents, missedSamples, resetAt, plots, flagged } = await get<Quality>('/api/quality', chosenQuery());
  const segment = chosenSegment() || segments?.find(({ excluded }) => !excluded)?.name;
  const source = `${plural(sampledEvents, 'sampled event')}${segment ? ` of segment ${segment}` : ''}`;
  const since = resetAt ? `the reset at ${formatDate(Date.parse(resetAt) / 1000)}` : 'the start of the run';
  setText(byId('sampling'), `From ${source}, since ${since}. Samples missed: ${formatCount(missedSamples)}.`);
  showPlots(plots);
  byId('none-flagged').hidden = flagged.length > 0;
  // An event that is being read stays, however fast new ones come.
  if (!byId('flagged-events').querySelector('[open]')) flaggedList.show(flagged);
}
