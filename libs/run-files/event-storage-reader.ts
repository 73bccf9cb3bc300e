import { inflateSync } from 'node:zlib';
import { END_RECORD_EVENTS_IN_FILE, RecordMark, RecordWords, SeparatorField } from '../formats/event-storage.js';
import { checksumTypeAt, FragmentView, headerProblem } from '../formats/fragment.js';
import { Compression, EventField, FullEvent } from '../formats/full-event.js';
import { Checksum, EFORMAT_VERSION, Header, Rob } from '../formats/rob.js';
import { hex } from '../formats/wire.js';
import { type ContainerReader, CUT_SHORT, type FileEvent, type FileItem, type FileRecord } from './file-items.js';
import type { FileWindow } from './file-window.js';

const MAX_EVENT_WORDS = 1 << 24;
const MAX_RECORD_WORDS = 64;
const MAX_STRINGS = 1000;
const MAX_STRING_BYTES = 1 << 16;

/** Reads EventStorage files of versions 2, 5 and 6, and bare full events. */
export class EventStorageReader implements ContainerReader {
  private readonly view = new FragmentView();
  private isOpen = false;
  private events = 0;
  private hasSeenDamage = false;

  isStart = (first: number, second: number): boolean =>
    first === FullEvent.Marker ||
    (first === RecordMark.Separator && second === RecordWords.Separator) ||
    (first === RecordMark.End && second === RecordWords.End) ||
    (first === RecordMark.Start && second === RecordWords.Start);

  read(window: FileWindow): FileItem | string {
    const item = this.readItem(window);
    if (typeof item === 'string') this.hasSeenDamage = true;
    else if (item.kind === 'event') this.events++;
    return item;
  }

  endProblem(): string | undefined {
    return this.isOpen ? 'the file has no end record, so it was cut or never closed' : undefined;
  }

  private readItem(window: FileWindow): FileItem | string {
    if (!window.has(2)) return CUT_SHORT;
    switch (window.word(0)) {
      case RecordMark.Separator:
        return this.readSeparatedEvent(window);
      case FullEvent.Marker:
        return this.readEvent(window, 0);
      case RecordMark.Start:
        this.isOpen = true;
        this.events = 0;
        return readSizedRecord(window, 'start');
      case RecordMark.Names:
        return readStrings(window, 'names', 1, 2);
      case RecordMark.Metadata:
        return readStrings(window, 'metadata', 2, window.word(1) >>> 0);
      case RecordMark.RunParameters:
        return readSizedRecord(window, 'run');
      case RecordMark.End:
        return this.readEnd(window);
      default:
        return `${hex(window.word(0))} in place of a record's marker`;
    }
  }

  private readEnd(window: FileWindow): FileItem | string {
    if (!window.has(RecordWords.End)) return 'the file ends in the middle of its end record';
    this.isOpen = false;
    if (window.word(RecordWords.End - 1) !== RecordMark.EndMark) return 'an end record without its last word';
    const counted = window.word(END_RECORD_EVENTS_IN_FILE) >>> 0;
    const isMiscounted = counted !== this.events && !this.hasSeenDamage;
    return isMiscounted
      ? `an end record that counts ${counted} events, not ${this.events}`
      : readSizedRecord(window, 'end');
  }

  private readSeparatedEvent(window: FileWindow): FileItem | string {
    if (!window.has(RecordWords.Separator + Rob.HeaderWords)) return CUT_SHORT;
    const sizeBytes = window.word(SeparatorField.EventBytes) >>> 0;
    const isRight =
      window.word(1) === RecordWords.Separator &&
      window.word(RecordWords.Separator) === FullEvent.Marker &&
      sizeBytes === 4 * window.word(RecordWords.Separator + Header.TotalWords);
    if (!isRight) return `a separator for ${sizeBytes} bytes that no full event of that size follows`;
    return this.readEvent(window, RecordWords.Separator);
  }

  private readEvent(window: FileWindow, prefixWords: number): FileItem | string {
    if (!window.has(prefixWords + Rob.HeaderWords)) return CUT_SHORT;
    const badHeader = headerProblem(window.words, window.at + prefixWords, MAX_EVENT_WORDS);
    if (badHeader) return `a full event with ${badHeader}`;
    const totalWords = window.word(prefixWords + Header.TotalWords);
    if (!window.has(prefixWords + totalWords)) return CUT_SHORT;

    const { words, offset } = window;
    const at = window.at + prefixWords;
    const checksumType = checksumTypeAt(words, at);
    const start = at + words[at + Header.HeaderWords];
    const end = at + totalWords - (words[checksumType] === Checksum.None ? 0 : 1);
    const header = words.subarray(at, start);
    const event: FileEvent = { kind: 'event', offset: offset + 4 * prefixWords, robs: words, start, end, header };
    const own = checksumType + 1;
    const canBeCompressed = words[at + Header.Version] >= EFORMAT_VERSION && own + EventField.PayloadWords < start;
    const compression = canBeCompressed ? words[own + EventField.Compression] : Compression.None;
    const problem = inflate(event, compression, words[own + EventField.PayloadWords]) ?? this.robProblem(event);
    if (problem) return `a full event with ${problem}`;
    window.skipWords(prefixWords + totalWords);
    return event;
  }

  private robProblem({ robs, start, end }: FileEvent): string | undefined {
    for (let at = start; at < end; at = this.view.end) {
      const problem = this.view.read(robs, at, end);
      if (problem) return problem;
    }
    return undefined;
  }
}

/** Replaces a compressed event's payload with the ROB fragments in it. */
function inflate(event: FileEvent, compression: number, payloadWords: number): string | undefined {
  if (compression === Compression.None) return undefined;
  if (compression !== Compression.Zlib) return `unknown compression ${compression}`;
  if (payloadWords >>> 0 > MAX_EVENT_WORDS) return `a payload of ${payloadWords >>> 0} words, which is above the limit`;
  try {
    const bytes = inflateSync(event.robs.subarray(event.start, event.end), { maxOutputLength: 4 * payloadWords || 1 });
    if (bytes.length !== 4 * payloadWords) return 'a compressed payload of another size than it states';
    Object.assign(event, { robs: new Int32Array(new Uint8Array(bytes).buffer), start: 0, end: payloadWords });
    return undefined;
  } catch {
    return 'a compressed payload that cannot be inflated';
  }
}

function takeRecord(window: FileWindow, name: FileRecord['name'], size: number, strings: string[]): FileRecord {
  const { offset, at } = window;
  const words = Array.from(window.words.subarray(at, at + size), (word) => word >>> 0);
  window.skipWords(size);
  return { kind: 'record', offset, name, words, strings };
}

function readSizedRecord(window: FileWindow, name: FileRecord['name']): FileRecord | string {
  const size = window.word(1) >>> 0;
  if (size < 2 || size > MAX_RECORD_WORDS) return `a ${name} record of ${size} words`;
  return window.has(size) ? takeRecord(window, name, size, []) : `the file ends in the middle of its ${name} record`;
}

function readStrings(window: FileWindow, name: FileRecord['name'], first: number, count: number): FileRecord | string {
  if (count > MAX_STRINGS) return `a ${name} record of ${count} strings`;
  const strings: string[] = [];
  let size = first;
  while (strings.length < count) {
    if (!window.has(size + 1)) return `the file ends in the middle of its ${name} record`;
    const sizeBytes = window.word(size++) >>> 0;
    if (sizeBytes > MAX_STRING_BYTES) return `a string of ${sizeBytes} bytes in the ${name} record`;
    if (!window.has(size + Math.ceil(sizeBytes / 4))) return `the file ends in the middle of its ${name} record`;
    strings.push(Buffer.from(window.words.buffer, 4 * (window.at + size), sizeBytes).toString());
    size += Math.ceil(sizeBytes / 4);
  }
  return takeRecord(window, name, size, strings);
}
