import { closeSync, fsyncSync, ftruncateSync, openSync, renameSync, statSync, writeSync } from 'node:fs';
import { SrodError } from '../base/errors.js';
import { endRecord, RecordWords, WRITING_SUFFIX } from '../formats/event-storage.js';
import { FragmentView } from '../formats/fragment.js';
import { dataFilesIn } from './run-directory.js';
import { RunFileReader } from './run-file-reader.js';

export interface FileContent {
  events: number;
  flaggedEvents: number;
  /** Of the ROB fragments. */
  bytes: number;
  /** Where the last whole event or opening record ends. */
  wholeBytes: number;
}

function survey(path: string): FileContent {
  const content = { events: 0, flaggedEvents: 0, bytes: 0, wholeBytes: 0 };
  const view = new FragmentView();
  try {
    const reader = new RunFileReader(path);
    for (const item of reader.items()) {
      if (item.kind === 'damage' || (item.kind === 'record' && item.name === 'end')) continue;
      content.wholeBytes = reader.offset;
      if (item.kind !== 'event') continue;
      content.events++;
      content.bytes += 4 * (item.end - item.start);
      if (!view.read(item.robs, item.start, item.end) && view.flags !== 0) content.flaggedEvents++;
    }
  } catch (error) {
    // An empty file, or one cut within its first words, holds no events. One that cannot be read is another matter.
    if (!(error instanceof SrodError) || error.cause) throw error;
    content.wholeBytes = statSync(path).size < 4 * RecordWords.Start ? 0 : statSync(path).size;
  }
  return content;
}

/** Closes the files of a run whose builder died, at the last whole event. Returns what the run's files hold. */
export function repairRunFiles(runDirectory: string): Omit<FileContent, 'wholeBytes'> {
  const run = { events: 0, flaggedEvents: 0, bytes: 0 };
  const paths = dataFilesIn(runDirectory);
  let bytesInRun = 0;
  for (const path of paths) {
    const { events, flaggedEvents, bytes, wholeBytes } = survey(path);
    const isWriting = path.endsWith(WRITING_SUFFIX);
    run.events += events;
    run.bytes += bytes;
    run.flaggedEvents += flaggedEvents;
    bytesInRun += wholeBytes;
    if (!isWriting && (path !== paths.at(-1) || path.endsWith('.data'))) continue;

    const file = openSync(path, 'r+');
    try {
      ftruncateSync(file, wholeBytes);
      const totals = { eventsInFile: events, bytesInFile: wholeBytes, eventsInRun: run.events, bytesInRun };
      const record = endRecord(totals, new Date(), path === paths.at(-1));
      if (isWriting && wholeBytes > 0) writeSync(file, record, 0, record.byteLength, wholeBytes);
      fsyncSync(file);
    } finally {
      closeSync(file);
    }
    if (isWriting) renameSync(path, path.slice(0, -WRITING_SUFFIX.length));
  }
  return run;
}
