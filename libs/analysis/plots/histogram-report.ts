export interface HistogramCounts {
  /** For two dimensions, by x and then y. */
  counts: number[] | number[][];
  /** For two dimensions, an event is below if either value is, and else above if either is. */
  underflow: number;
  overflow: number;
}

/** What `GET /api/histograms` and `srod report --json` give. */
export interface HistogramReport {
  histograms: Record<string, HistogramCounts>;
  /** The run's events, how many of them were looked at, and how many of those were flagged and so left out. */
  events: number;
  eventsSeen: number;
  flaggedEvents: number;
}
