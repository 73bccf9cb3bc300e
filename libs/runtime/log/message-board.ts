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
  link?: string;
  /** How many messages to return: the next ones if `after` is given, and otherwise the latest. */
  limit?: number;
}

/** The latest messages, for those who ask over the control port. The log file has them all. */
export class MessageBoard {
  private readonly messages: NumberedMessage[] = [];
  lastSequence = 0;

  add(message: Message): void {
    this.messages.push({ ...message, sequence: ++this.lastSequence });
    if (this.messages.length > CAPACITY) this.messages.shift();
  }

  find({ after, severity = 'DEBUG', application = '', link, limit = CAPACITY }: MessageFilter): NumberedMessage[] {
    const isWanted = (message: NumberedMessage): boolean =>
      message.sequence > (after ?? 0) &&
      isAtLeast(message.severity, severity) &&
      message.application.toLowerCase().includes(application.toLowerCase()) &&
      (link === undefined || message.link === link);
    const wanted = this.messages.filter(isWanted);
    return after === undefined ? wanted.slice(-limit) : wanted.slice(0, limit);
  }
}
