interface Titled {
  title: string;
  xLabel: string;
  yLabel: string;
}

/** A histogram, with one label for each bin. */
export interface BarPlot extends Titled {
  kind: 'bars';
  labels: string[];
  counts: number[];
}

/** A map of counts, row by row from the top. An empty label is not drawn. */
export interface GridPlot extends Titled {
  kind: 'grid';
  columns: string[];
  rows: string[];
  counts: number[];
}

export interface LinePlot extends Titled {
  kind: 'lines';
  /** Both axes are logarithmic if set. */
  isLogarithmic: boolean;
  series: { name: string; points: [x: number, y: number][] }[];
}

export type Plot = BarPlot | GridPlot | LinePlot;
