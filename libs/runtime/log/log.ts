import { hostname } from 'node:os';
import { formatCount } from '../../base/text/units.js';
import { codeOf, type Message, type Severity } from './message.js';

const FULL_MESSAGES = 3;
const TOTALS_INTERVAL_MS = 10_000;
const HOST = hostname();

/** A kind of message that may repeat, such as one kind of fault on one link. */
export interface Topic {
  severity: Severity;
  id: string;
  link?: string;
  /** Follows a number in the totals, as in "frames with a wrong BCID". */
  what: string;
}

class Flood {
  total = 0;
  unreported = 0;
  fullMessagesLeft = FULL_MESSAGES;
  totalAtLastInterval = 0;

  constructor(readonly topic: Topic) {}
}

/** An app's logger. It never blocks, and sums up floods of messages topic by topic. */
export class Log {
  /** The floods by link, not by a joined string key, which would be too slow for a message with every event. */
  private readonly floods = new Map<string | undefined, Flood[]>();
  private readonly timer = setInterval(() => this.reportTotals(), TOTALS_INTERVAL_MS).unref();

  constructor(
    private readonly application: string,
    private readonly deliver: (message: Message) => void,
  ) {}

  write(severity: Severity, id: string, text: string, link?: string): void {
    const { application } = this;
    this.deliver({
      time: new Date().toISOString(),
      severity,
      id,
      code: codeOf(id),
      application,
      host: HOST,
      link,
      text,
    });
  }

  /** The first few of a topic are given in full, and the rest as totals. `describe` is called only for the few. */
  repeated(topic: Topic, describe: () => string): void {
    const flood = this.floodOf(topic);
    flood.total++;
    if (flood.fullMessagesLeft-- > 0) this.write(topic.severity, topic.id, describe(), topic.link);
    else flood.unreported++;
  }

  addToTotals(topic: Topic, count: number): void {
    const flood = this.floodOf(topic);
    flood.total += count;
    flood.unreported += count;
  }

  /** Gives the totals that are still owed, and starts every topic afresh. */
  endFloods(): void {
    this.reportTotals();
    this.floods.clear();
  }

  close(): void {
    this.endFloods();
    clearInterval(this.timer);
  }

  private floodOf(topic: Topic): Flood {
    let floods = this.floods.get(topic.link);
    if (!floods) this.floods.set(topic.link, (floods = []));
    for (const flood of floods) if (flood.topic.what === topic.what) return flood;
    return floods[floods.push(new Flood(topic)) - 1];
  }

  private reportTotals(): void {
    for (const flood of [...this.floods.values()].flat()) {
      const { severity, id, link, what } = flood.topic;
      const text = `${formatCount(flood.unreported)} more ${what}, ${formatCount(flood.total)} in all.`;
      if (flood.unreported > 0) this.write(severity, id, link ? `${link}: ${text}` : text, link);
      // After a quiet interval, messages are given in full again.
      if (flood.total === flood.totalAtLastInterval) flood.fullMessagesLeft = FULL_MESSAGES;
      flood.totalAtLastInterval = flood.total;
      flood.unreported = 0;
    }
  }
}
