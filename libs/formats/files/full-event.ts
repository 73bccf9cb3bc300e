import { checksumTypeAt } from '../fragment.js';
import { Checksum, EFORMAT_VERSION, Header, Rob } from '../rob.js';
import { parseRunWord, RodHeader } from '../rod.js';

export const enum FullEvent {
  Marker = 0xaa1234aa | 0,
  /** The header's length with one status word and the four counted lists empty. */
  HeaderWords = 24,
  /** srod's choice: no subdetector, module 0. */
  SourceId = 0,
}

/** A full event's own header words, counted from the word after the checksum type. Its payload is ROB fragments. */
export const enum EventField {
  Seconds,
  Nanoseconds,
  GlobalIdLow,
  GlobalIdHigh,
  RunType,
  RunNumber,
  LuminosityBlock,
  ExtendedL1id,
  Bcid,
  TriggerType,
  Compression,
  /** The payload's length before compression. */
  PayloadWords,
  /** Four counted lists follow: Level-1, Level-2, HLT, stream tags. */
  Lists,
}

export const enum Compression {
  None,
  Zlib,
}

export interface EventStamp {
  globalId: number;
  time: { seconds: number; nanoseconds: number; luminosityBlock: number };
}

/** Writes the header before `payloadWords` that already stand after it. The ids are those of the ROD at `rod`. */
export function writeFullEventHeader(
  words: Int32Array,
  at: number,
  payloadWords: number,
  rod: number,
  stamp: EventStamp,
): void {
  words[at + Header.Marker] = FullEvent.Marker;
  words[at + Header.TotalWords] = FullEvent.HeaderWords + payloadWords;
  words[at + Header.HeaderWords] = FullEvent.HeaderWords;
  words[at + Header.Version] = EFORMAT_VERSION;
  words[at + Header.SourceId] = FullEvent.SourceId;
  words[at + Header.StatusCount] = 1;
  words[at + Header.Status] = 0;
  words[at + Header.ChecksumType] = 0;
  const own = at + Rob.HeaderWords;
  const { runType, runNumber } = parseRunWord(words[rod + RodHeader.Run]);
  words[own + EventField.Seconds] = stamp.time.seconds;
  words[own + EventField.Nanoseconds] = stamp.time.nanoseconds;
  words[own + EventField.GlobalIdLow] = stamp.globalId;
  words[own + EventField.GlobalIdHigh] = stamp.globalId / 2 ** 32;
  words[own + EventField.RunType] = runType;
  words[own + EventField.RunNumber] = runNumber;
  words[own + EventField.LuminosityBlock] = stamp.time.luminosityBlock;
  words[own + EventField.ExtendedL1id] = words[rod + RodHeader.ExtendedL1id];
  words[own + EventField.Bcid] = words[rod + RodHeader.Bcid];
  words[own + EventField.TriggerType] = words[rod + RodHeader.TriggerType];
  words[own + EventField.Compression] = Compression.None;
  words[own + EventField.PayloadWords] = payloadWords;
  for (let list = 0; list < 4; list++) words[own + EventField.Lists + list] = 0;
}

/** A field of a full event's header. Undefined if the header lacks it. */
export function eventFieldOf(header: Int32Array | undefined, field: EventField): number | undefined {
  if (!header) return undefined;
  // In version 4.0 the global id is one word, and nothing is compressed.
  const isShifted = header[Header.Version] < EFORMAT_VERSION && field >= EventField.GlobalIdHigh;
  if (isShifted && field === EventField.GlobalIdHigh) return 0;
  if (isShifted && field >= EventField.Compression) return undefined;
  const at = checksumTypeAt(header, 0) + 1 + field - Number(isShifted);
  return at < header.length ? header[at] >>> 0 : undefined;
}

export function globalIdOf(header: Int32Array | undefined): number | undefined {
  const high = eventFieldOf(header, EventField.GlobalIdHigh);
  return high === undefined ? undefined : high * 2 ** 32 + (eventFieldOf(header, EventField.GlobalIdLow) as number);
}

/** Puts another event's header before `payloadWords` that are not compressed, and have no checksum after them. */
export function copyFullEventHeader(words: Int32Array, at: number, payloadWords: number, header: Int32Array): void {
  words.set(header, at);
  words[at + Header.TotalWords] = header.length + payloadWords;
  const checksumType = checksumTypeAt(words, at);
  words[checksumType] = Checksum.None;
  if (eventFieldOf(header, EventField.PayloadWords) === undefined) return;
  words[checksumType + 1 + EventField.Compression] = Compression.None;
  words[checksumType + 1 + EventField.PayloadWords] = payloadWords;
}
