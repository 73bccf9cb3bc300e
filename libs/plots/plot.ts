interface Titled {
  title: string;
  /** Follows the title: a few figures, or what the plot leaves out. */
  note?: string;
  xLabel: string;
  yLabel: string;
  /** Where a page puts it: among the user's histograms, or the spectra that are chosen. By default, after those. */
  section?: 'histograms' | 'spectra';
  /** For one of the user's histograms: its name. */
  histogram?: string;
}

/** A histogram, with one label for each bin. */
export interface BarPlot extends Titled {
  kind: 'bars';
  labels: string[];
  counts: number[];
}

/** A histogram over a range of whole numbers. Bin n holds `binWidth` of them, from `first + n * binWidth` on. */
export interface SpectrumPlot extends Titled {
  kind: 'spectrum';
  first: number;
  binWidth: number;
  counts: number[];
  /** Set for a histogram of any numbers, whose bins are the user's. */
  isContinuous?: boolean;
  /** An earlier run's counts, scaled to as many entries. */
  reference?: { name: string; counts: number[] };
}

/** A map of counts, row by row from the top. An empty label is not drawn. */
export interface GridPlot extends Titled {
  kind: 'grid';
  columns: string[];
  rows: string[];
  counts: number[];
  /** The rows are things with names, so the plot grows until each name has room. */
  namesEveryRow?: boolean;
  /** Indices into `counts`: cells that are empty but should not be, and cells far above the others of their row. */
  dead?: number[];
  hot?: number[];
  /** What the hot cells are called, if not hot. */
  hotMeans?: string;
  /** Set if the rows are links and the columns their channels: the table whose spectra a click on a cell shows. */
  channelsOf?: string;
  /** For a histogram of two quantities: where the axes begin and end. */
  ranges?: Record<'x' | 'y', [low: number, high: number]>;
}

export interface LinePlot extends Titled {
  kind: 'lines';
  /** Both axes are logarithmic if set. */
  isLogarithmic: boolean;
  /** If set, linear axes span just the points, which may be negative or far from 0. */
  fitsRange?: boolean;
  series: { name: string; points: [x: number, y: number][] }[];
}

/** One channel's waveforms. `lowest` and `highest` bound all that were seen. */
export interface ChannelWaves {
  name: string;
  mean: number[];
  lowest: number[];
  highest: number[];
  /** The waveform with the largest peak-to-peak amplitude. */
  largest: number[];
}

/** A small plot for each channel, all on the same axes. */
export interface WavePlot extends Titled {
  kind: 'waves';
  samplesPerPoint: number;
  channels: ChannelWaves[];
}

export type Plot = BarPlot | SpectrumPlot | GridPlot | LinePlot | WavePlot;
