import { meansBetween, NO_READING, type Reading, readingOf, type TrendPart } from '../../libs/control/trend.js';

const MOST_POINTS = 720;
/** A run that is first seen later than this was begun under another root controller. */
const FRESH_SECONDS = 3;

/** The trend of one run, in bounded room: whenever it is full, its points get twice as wide. */
export class RunTrend {
  private readings: Reading[];
  private stepSeconds = 1;
  private readonly startTime: number;

  constructor(
    readonly runNumber: number,
    first: Reading,
    time: number,
  ) {
    this.readings = [first.runSeconds > FRESH_SECONDS ? readingOf(first) : NO_READING];
    this.startTime = time - first.runSeconds;
  }

  /** The last point grows until it is a step wide. */
  add(reading: Reading): void {
    const [before, last] = [this.readings.at(-2), this.readings.at(-1) as Reading];
    const isLastNarrow = before && last.runSeconds - before.runSeconds < this.stepSeconds - 0.5;
    // The events of a drain come after the run's clock has stopped.
    if (isLastNarrow || (before && reading.runSeconds - last.runSeconds < 0.5)) this.readings.pop();
    this.readings.push(readingOf(reading));
    if (this.readings.length - 1 <= MOST_POINTS) return;
    this.readings = this.readings.filter((_, index, all) => index % 2 === 0 || index === all.length - 1);
    this.stepSeconds *= 2;
  }

  get part(): TrendPart {
    const { runNumber, readings } = this;
    const timeOf = ({ runSeconds }: Reading): number => Math.round(10 * (this.startTime + runSeconds)) / 10;
    const points = readings.slice(1).map((last, index) => ({
      time: timeOf(last),
      ...meansBetween(readings[index], last),
    }));
    return { runNumber, from: timeOf(readings[0]), points };
  }
}
