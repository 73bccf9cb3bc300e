import { inflateSync } from 'node:zlib';
import {
  DEFLATED_METADATA,
  END_RECORD_EVENTS_IN_FILE,
  RecordMark,
  RecordWords,
  SeparatorField,
} from '../../formats/files/event-storage.js';
import { checksumTypeAt, FragmentView, headerProblem } from '../../formats/fragment.js';
import { Compression, EventField, FullEvent } from '../../formats/files/full-event.js';
import { Checksum, EFORMAT_VERSION, Header, Rob } from '../../formats/rob.js';
import { hex } from '../../formats/wire.js';
import { type ContainerReader, CUT_SHORT, type FileEvent, type FileItem, type FileRecord } from './file-items.js';
import type { FileWindow } from './file-window.js';

const MAX_EVENT_WORDS = 1 << 24;
const MAX_RECORD_WORDS = 64;
const MAX_STRINGS = 1000;
const MAX_STRING_BYTES = 1 << 16;
const MAX_MERGED_HEADER_BYTES = 1 << 24;

/** Reads EventStorage files of versions 2, 5 and 6, compressed and merged ones, and bare full events. */
export class EventStorageReader implements ContainerReader {
  private readonly view = new FragmentView();
  private isOpen = false;
  private isDeflated = false;
  private events = 0;
  private hasSeenDamage = false;

  isStart = (first: number, second: number): boolean =>
    first === FullEvent.Marker ||
    first === RecordMark.Merged ||
    (first === RecordMark.Separator && second === RecordWords.Separator) ||
    (first === RecordMark.End && second === RecordWords.End) ||
    (first === RecordMark.Start && second === RecordWords.Start);

  read(window: FileWindow): FileItem | string {
    const item = this.readItem(window);
    if (typeof item === 'string') this.hasSeenDamage = true;
    else if (item.kind === 'event') this.events++;
    else if (item.kind === 'record') this.isDeflated ||= item.strings.includes(DEFLATED_METADATA);
    return item;
  }

  endProblem(): string | undefined {
    return this.isOpen ? 'the file has no end record, so it was cut or never closed' : undefined;
  }

  private readItem(window: FileWindow): FileItem | string {
    if (!window.has(2)) return CUT_SHORT;
    switch (window.word(0)) {
      case RecordMark.Separator:
        return this.isDeflated ? this.readDeflatedEvent(window) : this.readSeparatedEvent(window);
      case FullEvent.Marker:
        return this.readEvent(window, 0);
      case RecordMark.Merged:
        return readMergedHeader(window);
      case RecordMark.Start:
        this.isOpen = true;
        this.isDeflated = false;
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

    const event = this.eventIn(window.words, window.at + prefixWords, window.offset + 4 * prefixWords);
    if (typeof event !== 'string') window.skipWords(prefixWords + totalWords);
    return event;
  }

  private readDeflatedEvent(window: FileWindow): FileItem | string {
    const separatorBytes = 4 * RecordWords.Separator;
    if (!window.has(RecordWords.Separator)) return CUT_SHORT;
    const sizeBytes = window.word(SeparatorField.EventBytes) >>> 0;
    if (sizeBytes > 4 * MAX_EVENT_WORDS) return `a separator for ${sizeBytes} bytes, which is above the limit`;
    if (!window.hasBytes(separatorBytes + sizeBytes)) return CUT_SHORT;
    const words = inflatedWords(window.bytesAt(separatorBytes, sizeBytes), MAX_EVENT_WORDS);
    if (!words) return 'a compressed event that cannot be inflated';
    if (words[0] !== FullEvent.Marker || words[Header.TotalWords] !== words.length)
      return 'a compressed event that is not one full event';
    const badHeader = headerProblem(words, 0, MAX_EVENT_WORDS);
    const event = badHeader ? `a full event with ${badHeader}` : this.eventIn(words, 0, window.offset + separatorBytes);
    if (typeof event !== 'string') window.skipBytes(separatorBytes + sizeBytes);
    return event;
  }

  /** Reads the event at `at`, which must be whole and have a good header. */
  private eventIn(words: Int32Array, at: number, offset: number): FileEvent | string {
    const totalWords = words[at + Header.TotalWords];
    const checksumType = checksumTypeAt(words, at);
    const start = at + words[at + Header.HeaderWords];
    const end = at + totalWords - (words[checksumType] === Checksum.None ? 0 : 1);
    const header = words.subarray(at, start);
    const event: FileEvent = { kind: 'event', offset, robs: words, start, end, header };
    const own = checksumType + 1;
    const canBeCompressed = words[at + Header.Version] >= EFORMAT_VERSION && own + EventField.PayloadWords < start;
    const compression = canBeCompressed ? words[own + EventField.Compression] : Compression.None;
    const problem = inflate(event, compression, words[own + EventField.PayloadWords]) ?? this.robProblem(event);
    return problem ? `a full event with ${problem}` : event;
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
  const robs = inflatedWords(event.robs.subarray(event.start, event.end), payloadWords);
  if (!robs) return 'a compressed payload that cannot be inflated';
  if (robs.length !== payloadWords) return 'a compressed payload of another size than it states';
  Object.assign(event, { robs, start: 0, end: payloadWords });
  return undefined;
}

function inflatedWords(deflated: NodeJS.ArrayBufferView, mostWords: number): Int32Array | undefined {
  try {
    return new Int32Array(new Uint8Array(inflateSync(deflated, { maxOutputLength: 4 * mostWords || 1 })).buffer);
  } catch {
    return undefined;
  }
}

function readMergedHeader(window: FileWindow): FileRecord | string {
  const sizeBytes = window.has(3) ? window.word(2) >>> 0 : 0;
  if (sizeBytes < 12 || sizeBytes > MAX_MERGED_HEADER_BYTES) return `a merged file's header of ${sizeBytes} bytes`;
  if (!window.hasBytes(sizeBytes)) return "the file ends in the middle of a merged file's header";
  const record = takeRecord(window, 'merged', 3, []);
  window.skipBytes(sizeBytes - 12);
  return record;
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
