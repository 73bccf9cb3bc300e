import { isAtLeast, type Message, type Severity } from './message.js';

const CAPACITY = 2000;

export interface NumberedMessage extends Message {
  /** Counts up from 1, for as long as the master lives. */
  sequence: number;
}

export interface MessageFilter {
  after?: number;
  severity?: Severity;
  /** Part of the application's name. */
  application?: string;
  /** Those that are about the link, or that name it. */
  link?: string;
  /** Part of the message's text. */
  text?: string;
  /** How many messages to return: the next ones if `after` is given, and otherwise the latest. */
  limit?: number;
}

export function testOf({
  severity = 'DEBUG',
  application = '',
  link,
  text = '',
}: MessageFilter): (message: Message) => boolean {
  const has = (whole: string, part: string): boolean => whole.toLowerCase().includes(part.toLowerCase());
  // tdc-1 is not named by tdc-10, but is by its collector's name.
  const naming = new RegExp(`(?<![\\w-])(collector-)?${link?.replace(/\W/g, '\\$&')}(?![\\w-]|\\.\\w)`);
  return (message) =>
    isAtLeast(message.severity, severity) &&
    has(message.application, application) &&
    has(message.text, text) &&
    (link === undefined || message.link === link || naming.test(message.text));
}

/** The latest messages, for those who ask over the control port. The log file has them all. */
export class MessageBoard {
  private readonly messages: NumberedMessage[] = [];
  lastSequence = 0;

  add(message: Message): void {
    this.messages.push({ ...message, sequence: ++this.lastSequence });
    if (this.messages.length > CAPACITY) this.messages.shift();
  }

  find({ after, limit = CAPACITY, ...filter }: MessageFilter): NumberedMessage[] {
    const passes = testOf(filter);
    const isWanted = (message: NumberedMessage): boolean => message.sequence > (after ?? 0) && passes(message);
    const wanted = this.messages.filter(isWanted);
    return after === undefined ? wanted.slice(-limit) : wanted.slice(0, limit);
  }
}
