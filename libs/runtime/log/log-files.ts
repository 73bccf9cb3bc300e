/** Reads the log files of a segment or a root as one log, a page at a time, in bounded time. */
import { closeSync, existsSync, fstatSync, openSync, readdirSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isLogOf } from './log-names.js';
import { type MessageFilter, testOf } from './message-board.js';
import type { Message } from './message.js';

/** More than any one message has. */
const CHUNK_BYTES = 1 << 19;
const MOST_CHUNKS = 8;
/** Each app stamps its own messages, so their order in the file may differ a little from that of their times. */
const DISORDER_MS = 5000;
const NEWLINE = 0x0a;

/** Between two lines of a file. */
export interface LogPlace {
  file: string;
  offset: number;
}

export interface LogQuery extends Omit<MessageFilter, 'after'> {
  limit: number;
  isOldestFirst?: boolean;
  /** The `next` of the last page. */
  from?: LogPlace;
  /** In milliseconds since 1970. */
  sinceMs?: number;
  untilMs?: number;
}

export interface LogPage {
  messages: (Message & { key: string })[];
  /** Where to go on. There may be one although the page is not full, since each call reads only so much. */
  next?: LogPlace;
}

function messageIn(line: string): Message | undefined {
  try {
    const message = JSON.parse(line) as Message;
    return [message.time, message.application, message.text].every((text) => typeof text === 'string')
      ? message
      : undefined;
  } catch {
    return undefined;
  }
}

/** The whole lines between two offsets, with where each begins and ends. `start` need not be a line's. */
function linesIn(
  file: number,
  start: number,
  end: number,
  isAtLine: boolean,
): { start: number; end: number; text: string }[] {
  const bytes = Buffer.alloc(end - start);
  readSync(file, bytes, 0, bytes.length, start);
  const lines = [];
  for (let at = isAtLine ? 0 : bytes.indexOf(NEWLINE) + 1, next; (next = bytes.indexOf(NEWLINE, at) + 1) > 0; at = next)
    lines.push({ start: start + at, end: start + next, text: bytes.toString('utf8', at, next) });
  return lines;
}

/** The offsets of two lines, close together, between which the file reaches this time. */
function aroundTime(file: number, sizeBytes: number, timeMs: number): [number, number] {
  let [before, after] = [0, sizeBytes];
  while (after - before > 2 * CHUNK_BYTES) {
    const middle = Math.floor((before + after) / 2);
    const [line] = linesIn(file, middle, middle + CHUNK_BYTES, false);
    if (!line) break;
    if (Date.parse(messageIn(line.text)?.time ?? '') < timeMs) before = line.start;
    else after = line.start;
  }
  return [before, after];
}

export function readLog(folder: string, segment: string, query: LogQuery): LogPage {
  const { limit, isOldestFirst, from, sinceMs = -Infinity, untilMs = Infinity } = query;
  const names = (existsSync(folder) ? readdirSync(folder) : []).filter((name) => isLogOf(segment, name)).sort();
  if (!isOldestFirst) names.reverse();
  const [isWanted, messages]: [(message: Message) => boolean, LogPage['messages']] = [testOf(query), []];
  let chunks = 0;
  for (const name of names.filter((one) => !from || one === from.file || one > from.file === Boolean(isOldestFirst))) {
    if (statSync(join(folder, name)).mtimeMs < sinceMs - DISORDER_MS) continue;
    const file = openSync(join(folder, name), 'r');
    try {
      const { size } = fstatSync(file);
      const first = query.sinceMs ? aroundTime(file, size, sinceMs - DISORDER_MS)[0] : 0;
      const last = query.untilMs ? aroundTime(file, size, untilMs + DISORDER_MS)[1] : size;
      let offset = name === from?.file ? Math.min(from.offset, size) : isOldestFirst ? first : last;
      while (isOldestFirst ? offset < last : offset > first) {
        const [start, end] = isOldestFirst
          ? [offset, Math.min(last, offset + CHUNK_BYTES)]
          : [Math.max(first, offset - CHUNK_BYTES), offset];
        if ((chunks += Math.max(0.02, (end - start) / CHUNK_BYTES)) > MOST_CHUNKS)
          return { messages, next: { file: name, offset } };
        const lines = linesIn(file, start, end, isOldestFirst === true || start === first);
        if (lines.length === 0) offset = isOldestFirst ? end : start;
        for (const line of isOldestFirst ? lines : lines.reverse()) {
          const message = messageIn(line.text);
          const timeMs = Date.parse(message?.time ?? '');
          if (message && timeMs >= sinceMs && timeMs < untilMs && isWanted(message)) {
            if (messages.length === limit) return { messages, next: { file: name, offset } };
            messages.push({ ...message, key: `${name} ${line.start}` });
          }
          offset = isOldestFirst ? line.end : line.start;
        }
      }
    } finally {
      closeSync(file);
    }
  }
  return { messages };
}
