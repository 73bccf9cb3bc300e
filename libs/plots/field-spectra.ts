/** The spectra that need no configuration: one for each field, link and channel. A page chooses which to add up and show. */
import type { SpectrumPlot } from './plot.js';
import { type SparseSpectrum, spectrumPlotOf } from './sparse-spectrum.js';

/** What is left out stands for all. Without a table, it is the first that has rows of the link. */
export interface SpectrumChoice {
  link?: string;
  table?: string;
  channel?: number;
}

/** The rows of one table from one channel of one link. `link` is empty for rows of none. */
export interface ChannelSpectra {
  table: string;
  link: string;
  channel?: number;
  /** As `channels` names it. */
  name?: string;
  readonly fields: [field: string, spectrum: SparseSpectrum][];
}

/** What there is to choose from, beside what is chosen. */
export interface SpectrumMenu {
  links: string[];
  tables: string[];
  table?: string;
  channels: { channel: number; name?: string }[];
}

export interface ReferenceSpectra {
  name: string;
  all: readonly ChannelSpectra[];
}

export function menuOf(all: readonly ChannelSpectra[], choice: SpectrumChoice): SpectrumMenu {
  const ofLink = all.filter(({ link }) => link === (choice.link ?? link));
  const tables = [...new Set(ofLink.map(({ table }) => table))];
  const table = tables.find((name) => name === choice.table) ?? tables.at(0);
  const names = new Map(
    ofLink.flatMap((one) => (one.table === table && one.channel !== undefined ? [[one.channel, one.name]] : [])),
  );
  const channels = [...(choice.link === undefined ? [] : names)].map(([channel, name]) => ({ channel, name }));
  return {
    links: [...new Set(all.map(({ link }) => link))].filter(Boolean),
    tables,
    table,
    channels: channels.sort((one, other) => one.channel - other.channel),
  };
}

export function spectrumPlotsOf(
  all: readonly ChannelSpectra[],
  choice: SpectrumChoice,
  reference?: ReferenceSpectra,
): SpectrumPlot[] {
  const { table, channels } = menuOf(all, choice);
  const { link } = choice;
  // A table that has no channels is shown whole.
  const channel = channels.length > 0 ? choice.channel : undefined;
  const byField = (some: readonly ChannelSpectra[]): Map<string, SparseSpectrum[]> => {
    const chosen = some.filter(
      (one) => one.table === table && one.link === (link ?? one.link) && one.channel === (channel ?? one.channel),
    );
    const spectra = new Map<string, SparseSpectrum[]>();
    for (const [field, spectrum] of chosen.flatMap(({ fields }) => fields)) {
      if (!spectra.has(field)) spectra.set(field, []);
      spectra.get(field)?.push(spectrum);
    }
    return spectra;
  };
  const name = channels.find((one) => one.channel === channel)?.name;
  const links = new Set(all.map((one) => one.link));
  const whose = `${link ?? ((links.size === 1 && all[0].link) || 'all links')}${channel === undefined ? '' : ` channel ${channel}`}${name ? ` (${name})` : ''}`;
  const earlier = byField(reference?.all ?? []);
  return [...byField(all)].flatMap(([field, spectra]) => {
    const labels = { title: `${whose}: ${table}.${field}`, xLabel: field, yLabel: 'entries' };
    const plot = spectrumPlotOf(
      labels,
      spectra,
      reference && { name: reference.name, spectra: earlier.get(field) ?? [] },
    );
    return plot ? { ...plot, section: 'spectra' as const } : [];
  });
}
