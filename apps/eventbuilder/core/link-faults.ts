import { BOARD_ERRORS, BUILDER_COUNTERS, type FaultKind } from '../../../libs/runtime/counters/layouts.js';
import { ecrCountOf, l1idOf } from '../../../libs/formats/trigger.js';
import type { Log, Topic } from '../../../libs/runtime/log/log.js';
import type { FaultReporter } from '../matching/frames.js';

const TOPICS: Record<FaultKind, Topic> = {
  bcidMismatch: { severity: 'WARNING', id: 'idMismatch', what: 'frames with a wrong BCID' },
  l1idMismatch: { severity: 'WARNING', id: 'idMismatch', what: 'frames with a wrong L1ID' },
  missing: { severity: 'WARNING', id: 'frameMissing', what: 'events without a frame from it' },
  late: { severity: 'WARNING', id: 'frameLate', what: 'late or repeated frames' },
  stray: { severity: 'WARNING', id: 'idMismatch', what: 'frames that fit no trigger' },
  damaged: { severity: 'WARNING', id: 'badFooter', what: 'damaged frames' },
  tooLong: { severity: 'WARNING', id: 'bufferOverflow', what: 'overlong frames' },
  junk: { severity: 'WARNING', id: 'badHeader', what: 'stretches of junk' },
  wrongBoard: { severity: 'WARNING', id: 'idMismatch', what: "frames with another board's id" },
  badData: { severity: 'WARNING', id: 'badData', what: 'frames with bad data words' },
  doubtful: { severity: 'WARNING', id: 'idMismatch', what: 'frames that may belong to another trigger' },
  dropped: { severity: 'ERROR', id: 'linkDropped', what: 'times dropped' },
};

/** The extended L1ID of the event that is being built, or else of the last one. */
export interface FaultPosition {
  at?: number;
  after?: number;
}

function placeInRun({ at, after }: FaultPosition): string {
  const name = (id: number): string => `L1ID ${l1idOf(id)} (ECR ${ecrCountOf(id)})`;
  return at !== undefined
    ? `at ${name(at)}`
    : after !== undefined
      ? `after ${name(after)}`
      : 'before the first trigger';
}

/** Counts one link's faults, and logs each with the trigger at which it happened. */
export class LinkFaults implements FaultReporter {
  private readonly topics: Record<FaultKind, Topic>;
  private readonly errorTopics: Topic[] = [];

  constructor(
    private readonly name: string,
    private readonly counters: Float64Array,
    private readonly log: Log,
    private readonly position: () => FaultPosition,
  ) {
    const own = Object.entries(TOPICS).map(([kind, topic]) => [kind, { ...topic, link: name }]);
    this.topics = Object.fromEntries(own) as Record<FaultKind, Topic>;
  }

  fault(kind: FaultKind, describe: () => string, count = 1): void {
    this.counters[BUILDER_COUNTERS.link[kind]] += count;
    this.log.repeated(this.topics[kind], () => `${this.name} ${placeInRun(this.position())}: ${describe()}.`);
  }

  /** Counts `count` more faults like one already reported, with no new message. */
  repeat(kind: FaultKind, count: number): void {
    this.counters[BUILDER_COUNTERS.link[kind]] += count;
    this.log.addToTotals(this.topics[kind], count);
  }

  /** Each error has messages of its own, so that a flood of one hides no other. */
  boardError(nth: number, name: string): void {
    this.counters[BUILDER_COUNTERS.link.badData]++;
    this.counters[BUILDER_COUNTERS.link[BOARD_ERRORS[nth]]]++;
    const topic = (this.errorTopics[nth] ??= { ...this.topics.badData, what: `frames with the error ${name}` });
    this.log.repeated(topic, () => `${this.name} ${placeInRun(this.position())}: the board reports the error ${name}.`);
  }

  warn(what: string, text: string): void {
    this.log.repeated({ severity: 'WARNING', id: 'idMismatch', link: this.name, what }, () => `${this.name}: ${text}`);
  }

  rejoined(): void {
    const topic = { severity: 'INFO', id: 'linkRejoined', link: this.name, what: 'times rejoined' } as const;
    this.log.repeated(topic, () => `${this.name} has rejoined the run.`);
  }
}
