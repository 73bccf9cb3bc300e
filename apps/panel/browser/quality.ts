import { formatCount, plural } from '../../../libs/base/units.js';
import type { Quality } from '../../../libs/control/reports.js';
import { markup } from '../../../libs/plots/html.js';
import { drawPlot } from '../../../libs/plots/svg.js';
import { get } from './api.js';
import { byId, element, KeyedList, setText } from './dom.js';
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

export async function refreshQuality(): Promise<void> {
  const segment = chosenSegment();
  const { sampledEvents, missedSamples, plots, flagged } = await get<Quality>(
    '/api/quality',
    segment ? { segment } : {},
  );
  setText(
    byId('sampling'),
    `From ${plural(sampledEvents, 'sampled event')} of this run. Samples missed: ${formatCount(missedSamples)}.`,
  );
  byId('histograms').innerHTML = markup`${plots.map(drawPlot)}`.text;
  byId('none-flagged').hidden = flagged.length > 0;
  // An event that is being read stays, however fast new ones come.
  if (!byId('flagged-events').querySelector('[open]')) flaggedList.show(flagged);
}
