/** The script of a page that stands alone. */
import { type ChannelSpectra, menuOf, type ReferenceSpectra, spectrumPlotsOf } from '../field-spectra.js';
import { drawFigures, PlotArea } from './draw.js';
import { SpectrumPicker } from './spectrum-picker.js';

function offerSpectra({ all, reference }: { all: ChannelSpectra[]; reference?: ReferenceSpectra }): void {
  const area = new PlotArea(document.getElementById('spectra') as HTMLElement);
  const picker = new SpectrumPicker(document.getElementById('spectrum-picker') as HTMLElement, show);
  function show(): void {
    picker.show(menuOf(all, picker.choice));
    area.show(spectrumPlotsOf(all, picker.choice, reference));
  }
  show();
}

drawFigures(document);
const spectra = document.getElementById('all-spectra')?.textContent;
if (spectra) offerSpectra(JSON.parse(spectra) as Parameters<typeof offerSpectra>[0]);
