import {
  closeSync,
  fstatSync,
  fsyncSync,
  ftruncateSync,
  openSync,
  readSync,
  renameSync,
  statSync,
  writeSync,
} from 'node:fs';
import type { ClosedFiles } from '../../run-record/archive/stored-run.js';
import { SrodError } from '../../base/errors.js';
import type { FileChecksum } from '../../run-record/run-summary.js';
import { l1idAt } from '../../formats/files/containers.js';
import {
  END_RECORD_EVENTS_IN_FILE,
  endRecord,
  RecordMark,
  RecordWords,
  WRITING_SUFFIX,
} from '../../formats/files/event-storage.js';
import { FragmentView } from '../../formats/fragment.js';
import { FLAG_NAMES } from '../../formats/rod.js';
import { FileWindow } from '../reading/file-window.js';
import {
  closedNameOf,
  dataFilesIn,
  fileNumberOf,
  GZIP_SUFFIX,
  recordedNameOf,
} from '../../run-record/folder/run-directory.js';
import { RunFileReader } from '../reading/run-file-reader.js';

/** A larger file gets no checksum, and is taken at the word of a good end record, since the repair has a deadline. */
const MOST_READ_BYTES = 2 ** 32;

/** The totals of the events that the run's record has not counted yet. */
export interface LaterEvents {
  flaggedEvents: number;
  /** By a flag's bit. */
  flags: number[];
  /** The total size of the ROB fragments. */
  bytes: number;
  /** False if some were not read. */
  isWhole: boolean;
}

interface FileContent {
  events: number;
  /** The last event's extended L1ID, if that event was read. */
  lastL1id: number | null;
  /** Where the last whole event or opening record ends. */
  wholeBytes: number;
}

function contentByEndRecord(path: string): FileContent | undefined {
  const record = new Int32Array(RecordWords.End);
  const file = openSync(path, 'r');
  const wholeBytes = fstatSync(file).size - record.byteLength;
  if (wholeBytes > MOST_READ_BYTES) readSync(file, record, 0, record.byteLength, wholeBytes);
  closeSync(file);
  const isGood = record[0] === RecordMark.End && record.at(-1) === RecordMark.EndMark;
  return isGood ? { events: record[END_RECORD_EVENTS_IN_FILE], lastL1id: null, wholeBytes } : undefined;
}

/** Adds the events after the first `counted` to `later`. */
function contentByReading(path: string, counted: number, later: LaterEvents): FileContent {
  const content: FileContent = { events: 0, lastL1id: null, wholeBytes: 0 };
  const view = new FragmentView();
  try {
    const reader = new RunFileReader(path);
    for (const item of reader.items()) {
      if (item.kind === 'damage' || (item.kind === 'record' && item.name === 'end')) continue;
      content.wholeBytes = reader.offset;
      if (item.kind !== 'event') continue;
      content.events++;
      content.lastL1id = l1idAt(item.robs, item.start);
      if (content.events <= counted) continue;
      later.bytes += 4 * (item.end - item.start);
      if (view.read(item.robs, item.start, item.end) || view.flags === 0) continue;
      later.flaggedEvents++;
      for (const bit of later.flags.keys()) later.flags[bit] += (view.flags >> bit) & 1;
    }
  } catch (error) {
    // An empty file, or one cut within its first words, holds no events. One that cannot be read is another matter.
    if (!(error instanceof SrodError) || error.cause) throw error;
    content.wholeBytes = statSync(path).size < 4 * RecordWords.Start ? 0 : statSync(path).size;
  }
  return content;
}

function closeAt(path: string, wholeBytes: number, record: Int32Array): void {
  const isWriting = path.endsWith(WRITING_SUFFIX);
  const file = openSync(path, 'r+');
  try {
    ftruncateSync(file, wholeBytes);
    if (isWriting && wholeBytes > 0) writeSync(file, record, 0, record.byteLength, wholeBytes);
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
  if (isWriting) renameSync(path, closedNameOf(path));
}

function checksumOf(path: string, firstEvent: number): FileChecksum {
  const checksum = { name: recordedNameOf(path), sizeBytes: statSync(path).size, firstEvent };
  if (checksum.sizeBytes > MOST_READ_BYTES && !path.endsWith(GZIP_SUFFIX)) return { ...checksum, crc32: null };
  const window = new FileWindow(path);
  try {
    window.skipToEnd();
    return { ...checksum, sizeBytes: window.offset, crc32: window.crc32 };
  } finally {
    window.close();
  }
}

/**
 * Closes the files of a run whose builder died, at the last whole event. Returns what the run's files hold, with the
 * checksums of those that were not `closed`. The record has `counted` the first events already.
 */
export function repairRunFiles(
  runDirectory: string,
  closed: ClosedFiles = { count: 0, events: 0 },
  counted = 0,
): { events: number; lastL1id: number | null; later: LaterEvents; checksums: FileChecksum[] } {
  const checksums: FileChecksum[] = [];
  const later = { flaggedEvents: 0, flags: FLAG_NAMES.map(() => 0), bytes: 0, isWhole: true };
  const run = { events: closed.events, lastL1id: null as number | null, later };
  const paths = dataFilesIn(runDirectory);
  const isClosed = (path: string): boolean => fileNumberOf(path) <= closed.count;
  let bytesInRun = paths.filter(isClosed).reduce((sum, path) => sum + statSync(path).size, 0);
  for (const path of paths.filter((one) => !isClosed(one))) {
    const unread = contentByEndRecord(path);
    const { events, lastL1id, wholeBytes } = unread ?? contentByReading(path, counted - run.events, later);
    later.isWhole &&= !unread;
    if (events > 0) run.lastL1id = lastL1id;
    run.events += events;
    bytesInRun += wholeBytes;
    const isLast = path === paths.at(-1);
    const totals = { eventsInFile: events, bytesInFile: wholeBytes, eventsInRun: run.events, bytesInRun };
    if (path.endsWith(WRITING_SUFFIX) || (isLast && /\.(rob|slink)$/.test(path)))
      closeAt(path, wholeBytes, endRecord(totals, new Date(), isLast));
    checksums.push(checksumOf(closedNameOf(path), run.events - events + 1));
  }
  return { ...run, checksums };
}
