import { formatCount, formatShare, plural } from '../../../libs/base/text/units.js';
import type { Status } from '../../../libs/run-control/status.js';
import type { FlaggedEvent, Quality } from '../../../libs/analysis/live/quality.js';
import { PlotArea, SPECTRUM_WANTED } from '../../../libs/plots/browser/draw.js';
import { SpectrumPicker } from '../../../libs/plots/browser/spectrum-picker.js';
import { change, get, request } from './api.js';
import { byId, element, KeyedList, setText, showAgain } from './dom.js';
import { formatDate } from './formats.js';
import { openHistogramDialog } from './histogram-dialog.js';
import { chosenSegment, inChosenSegment } from './segments.js';

const areas = {
  histograms: new PlotArea(byId('histograms')),
  spectra: new PlotArea(byId('spectra')),
  others: new PlotArea(byId('other-plots')),
};
const picker = new SpectrumPicker(byId('spectrum-picker'), showAgain);
const flaggedList = new KeyedList(
  byId('flagged-events'),
  ({ segment, runNumber, event }: FlaggedEvent) => [segment, runNumber, event].join(),
  ({ words }) => element('details', {}, element('summary'), element('pre', {}, words.join('\n'))),
);
let shown: Quality | undefined;

function titleOf({ segment, runNumber, event, time, extendedL1id, flags, causes = {} }: FlaggedEvent): string {
  const whose = `Run ${runNumber}${segment ? `, segment ${segment}` : ''}, event ${formatCount(event)}`;
  const reasons = flags.map((flag) => (causes[flag] ? `${flag} (${causes[flag].join(', ')})` : flag));
  return `${whose}, at ${formatDate(Date.parse(time) / 1000)}, L1ID ${extendedL1id & 0xffffff} (ECR ${extendedL1id >>> 24}): ${reasons.join(', ')}`;
}

function samplingText(
  { runNumber, events, sampledEvents, missedSamples, flaggedEvents, resetAt, reference, moduleFailure }: Quality,
  whose: string,
): string {
  // The last few may still be on their way.
  const share =
    missedSamples === 0 && sampledEvents >= 0.99 * events
      ? `all ${plural(sampledEvents, 'event')}`
      : `${formatCount(sampledEvents)} of ${plural(events, 'event')} (${formatShare(sampledEvents / events)})`;
  return [
    runNumber === null
      ? 'No run has been sampled yet.'
      : `From ${share} of run ${runNumber}${whose}${resetAt ? `, since the reset at ${formatDate(Date.parse(resetAt) / 1000)}` : ''}.`,
    flaggedEvents > 0 && `The histograms leave out ${plural(flaggedEvents, 'flagged event')}.`,
    reference && `Laid over them: ${plural(reference.events, 'event')} of run ${reference.runNumber}.`,
    moduleFailure,
  ]
    .filter(Boolean)
    .join(' ');
}

function showHistograms(quality: Quality): void {
  const plots = quality.plots.filter(({ section }) => section === 'histograms');
  if (!areas.histograms.show(plots)) return;
  for (const [nth, tools] of areas.histograms.holder.querySelectorAll('.tools').entries()) {
    const name = plots[nth].histogram as string;
    const clear = (): Promise<void> =>
      change('DELETE', inChosenSegment(`/api/histograms/${encodeURIComponent(name)}/counts`)).then(showAgain);
    tools.prepend(
      element(
        'button',
        { ariaLabel: `Change ${name}`, onclick: () => openHistogramDialog(shown ?? quality, name) },
        'Change',
      ),
      element('button', { ariaLabel: `Clear ${name}`, onclick: clear }, 'Clear'),
    );
  }
}

async function layOver(): Promise<void> {
  const runNumber = byId<HTMLInputElement>('reference-run').value.trim() || undefined;
  const refusal = await request('PUT', inChosenSegment('/api/quality/reference'), { runNumber }).then(
    () => '',
    (error: Error) => error.message.replace('Bad request: runNumber', 'The run'),
  );
  setText(byId('reference-refusal'), refusal);
  showAgain();
}

byId('reset-histograms').onclick = () => change('DELETE', inChosenSegment('/api/quality')).then(showAgain);
byId('add-histogram').onclick = () => shown && openHistogramDialog(shown);
byId('reference-form').onsubmit = (event) => (event.preventDefault(), layOver());
addEventListener(SPECTRUM_WANTED, () => (location.hash = 'quality'));

export async function refreshQuality({ segments }: Status): Promise<void> {
  const { choice } = picker;
  const quality = await get<Quality>('/api/quality', { ...choice, segment: chosenSegment() || undefined });
  if (choice !== picker.choice) return;
  const whose = chosenSegment() ? `, segment ${chosenSegment()}` : segments ? ', counted in each segment' : '';
  // An event that is being read stays, however fast new ones come, but not into another run.
  const isRead = byId('flagged-events').querySelector('[open]') && quality.runNumber === shown?.runNumber;
  shown = quality;
  setText(byId('sampling'), samplingText(quality, whose));
  showHistograms(quality);
  picker.show(quality.menu);
  areas.spectra.show(quality.plots.filter(({ section }) => section === 'spectra'));
  areas.others.show(quality.plots.filter(({ section }) => !section));
  byId('none-flagged').hidden = quality.flagged.length > 0;
  if (!isRead) flaggedList.show(quality.flagged, ({ children: [summary] }, event) => setText(summary, titleOf(event)));
}
