/** How a run went over time. */

/** Means over the time since the point before. */
export interface TrendPoint {
  /** In seconds since 1970. */
  time: number;
  rateHz: number;
  bytesPerSecond: number;
  busyShare: number;
  flaggedShare: number;
}

/** The points of a run after the time `from`. */
export interface TrendPart {
  runNumber: number;
  from: number;
  points: TrendPoint[];
}
