import { meansBetween, ZERO_TOTALS, type RunTotals, totalsOf } from '../../libs/run-control/trend.js';
import { type TrendPart } from '../../libs/run-record/trend.js';

const MOST_POINTS = 720;
/** A run that is first seen later than this was begun under another root controller. */
const FRESH_SECONDS = 3;

/** The trend of one run, in bounded room: whenever it is full, its points get twice as wide. */
export class RunTrend {
  private readings: RunTotals[];
  private stepSeconds = 1;
  private readonly startTime: number;

  constructor(
    readonly runNumber: number,
    first: RunTotals,
    time: number,
  ) {
    this.readings = [first.runSeconds > FRESH_SECONDS ? totalsOf(first) : ZERO_TOTALS];
    this.startTime = time - first.runSeconds;
  }

  /** The last point grows until it is a step wide. */
  add(reading: RunTotals): void {
    const [before, last] = [this.readings.at(-2), this.readings.at(-1) as RunTotals];
    const isLastNarrow = before && last.runSeconds - before.runSeconds < this.stepSeconds - 0.5;
    // The events of a drain come after the run's clock has stopped.
    if (isLastNarrow || (before && reading.runSeconds - last.runSeconds < 0.5)) this.readings.pop();
    this.readings.push(totalsOf(reading));
    if (this.readings.length - 1 <= MOST_POINTS) return;
    this.readings = this.readings.filter((_, index, all) => index % 2 === 0 || index === all.length - 1);
    this.stepSeconds *= 2;
  }

  get part(): TrendPart {
    const { runNumber, readings } = this;
    const timeOf = ({ runSeconds }: RunTotals): number => Math.round(10 * (this.startTime + runSeconds)) / 10;
    const points = readings.slice(1).map((last, index) => ({
      time: timeOf(last),
      ...meansBetween(readings[index], last),
    }));
    return { runNumber, from: timeOf(readings[0]), points };
  }
}
