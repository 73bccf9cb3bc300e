import { formatCount } from '../../../../base/text/units.js';
import type { SpectrumPlot } from '../../../../plots/plot.js';
import { Spectrum } from './spectrum.js';

interface Named {
  type: string;
  name: string;
  yLabel: string;
  spectrum: Spectrum;
}

/** A stand's spectra, each summed over the boards of a type. They are made as values turn up, up to `most`. */
export class Spectra {
  private readonly byKey = new Map<string, Named>();
  private readonly leftOut = new Set<string>();

  constructor(private readonly most: number) {}

  of(type: string, name: string, yLabel: string): Spectrum | undefined {
    const key = `${type}\n${yLabel}\n${name}`;
    if (!this.byKey.has(key)) {
      if (this.byKey.size < this.most) this.byKey.set(key, { type, name, yLabel, spectrum: new Spectrum() });
      else this.leftOut.add(key);
    }
    return this.byKey.get(key)?.spectrum;
  }

  plots(): SpectrumPlot[] {
    const plots = [...this.byKey]
      .sort(([first], [second]) => (first < second ? -1 : 1))
      .flatMap(([, { type, name, yLabel, spectrum }]) => spectrum.plots(`${type}: ${name}`, name, yLabel));
    const last = plots.at(-1);
    if (last && this.leftOut.size > 0) last.note += `. Spectra left out: ${formatCount(this.leftOut.size)}`;
    return plots;
  }
}
