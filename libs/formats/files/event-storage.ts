/**
 * An EventStorage file, version 6:
 *
 *     start, names, metadata, run parameters, { separator, full event }..., end
 *
 * A string is its length in bytes, then its bytes, padded with spaces to whole words.
 */
export const enum RecordMark {
  Start = 0x1234aaaa,
  Names = 0x1234aabb,
  Metadata = 0x1234aabc,
  RunParameters = 0x1234bbbb,
  Separator = 0x1234cccc,
  End = 0x1234dddd,
  EndMark = 0x1234eeee,
  /** Precedes whole files that are merged into one. The record's third word is its size in bytes. */
  Merged = 0x1ba2baba,
}

export const enum RecordWords {
  Start = 8,
  RunParameters = 12,
  Separator = 4,
  End = 10,
}

export const enum SeparatorField {
  EventNumber = 2,
  EventBytes = 3,
}

export const END_RECORD_EVENTS_IN_FILE = 4;
export const WRITING_SUFFIX = '.writing';
/** srod's own key: marks a file that holds only some of a run's events, so that gaps in it are no fault. */
export const SAMPLED_METADATA = 'Selection=sampled';
/** Each event of such a file is deflated as a whole, with no padding after it. */
export const DEFLATED_METADATA = 'Compression=zlib';
const VERSION = 6;
const MEGABYTE = 2 ** 20;

export interface FileIdentity {
  project: string;
  streamType: string;
  stream: string;
  application: string;
  runNumber: number;
}

export interface FileTotals {
  eventsInFile: number;
  bytesInFile: number;
  eventsInRun: number;
  bytesInRun: number;
}

function nameCore({ project, runNumber, streamType, stream, application }: FileIdentity): string {
  return `${project}.${String(runNumber).padStart(8, '0')}.${streamType}_${stream}.daq.RAW._lb0000._${application}`;
}

export function eventStorageName(identity: FileIdentity, fileNumber: number): string {
  return `${nameCore(identity)}._${String(fileNumber).padStart(4, '0')}.data`;
}

function stringWords(text: string): number[] {
  const bytes = new TextEncoder().encode(text);
  const padded = new Uint8Array(Math.ceil(bytes.length / 4) * 4).fill(0x20);
  padded.set(bytes);
  return [bytes.length, ...new Int32Array(padded.buffer)];
}

/** The decimal numbers DDMMYYYY and HHMMSS, in UTC. */
function dateAndTime(date: Date): number[] {
  return [
    date.getUTCDate() * 1e6 + (date.getUTCMonth() + 1) * 1e4 + date.getUTCFullYear(),
    date.getUTCHours() * 1e4 + date.getUTCMinutes() * 100 + date.getUTCSeconds(),
  ];
}

export interface FileOpening {
  fileNumber: number;
  guid: string;
  date: Date;
  limitBytes: number;
  /** Strings of the form `Key=value`. */
  metadata: string[];
}

/** All records before the first event. */
export function openingRecords(identity: FileIdentity, opening: FileOpening): Int32Array {
  const limitMegabytes = Math.ceil(opening.limitBytes / MEGABYTE);
  const metadata = [
    `GUID=${opening.guid}`,
    ...opening.metadata,
    `Stream=${identity.streamType}_${identity.stream}`,
    `Project=${identity.project}`,
    'LumiBlock=0',
  ];
  const [mostEvents, recording, triggerType, detectorMask, beam] = [0, 1, 0, [0, 0, 0, 0], [0, 0]];
  return Int32Array.from(
    [
      [
        RecordMark.Start,
        RecordWords.Start,
        VERSION,
        opening.fileNumber,
        ...dateAndTime(opening.date),
        0,
        limitMegabytes,
      ],
      [RecordMark.Names, ...stringWords(identity.application), ...stringWords(nameCore(identity))],
      [RecordMark.Metadata, metadata.length, ...metadata.flatMap(stringWords)],
      [RecordMark.RunParameters, RecordWords.RunParameters, identity.runNumber, mostEvents, recording, triggerType],
      [...detectorMask, ...beam],
    ].flat(),
  );
}

export function writeSeparator(words: Int32Array, at: number, eventNumber: number, eventWords: number): void {
  words[at] = RecordMark.Separator;
  words[at + 1] = RecordWords.Separator;
  words[at + SeparatorField.EventNumber] = eventNumber;
  words[at + SeparatorField.EventBytes] = eventWords * 4;
}

export function endRecord(totals: FileTotals, date: Date, isLastFile: boolean): Int32Array {
  return Int32Array.of(
    RecordMark.End,
    RecordWords.End,
    ...dateAndTime(date),
    totals.eventsInFile,
    totals.bytesInFile / MEGABYTE,
    totals.eventsInRun,
    totals.bytesInRun / MEGABYTE,
    Number(isLastFile),
    RecordMark.EndMark,
  );
}
