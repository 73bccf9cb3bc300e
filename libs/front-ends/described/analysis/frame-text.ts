/** One frame by field name, as lines and as JSON. */
import { hex } from '../../../formats/wire.js';
import type { FrameReader, HeaderFields } from '../frame-reader.js';

const BYTES_PER_LINE = 16;

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);

function bytesOf(frame: DataView, start: number, end: number): Buffer {
  return Buffer.from(frame.buffer, frame.byteOffset + start, end - start);
}

export function spacedHex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join(' ');
}

export function formatHeader({ tags, header, errors, ...ids }: HeaderFields): string {
  const fields = [ids, tags, header, errors].flatMap((group) =>
    Object.entries<number | string | undefined>(group ?? {}),
  );
  return fields.flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`)).join(' ');
}

export function* byteLines(frame: DataView, label = 'bytes', start = 0, end = frame.byteLength): Generator<string> {
  for (let at = start; at < end; at += BYTES_PER_LINE) {
    yield `${label} at ${at}: ${spacedHex(bytesOf(frame, at, Math.min(end, at + BYTES_PER_LINE)))}`;
  }
}

function* wordLines(reader: FrameReader, frame: DataView): Generator<string> {
  for (let entry = 0, entries = reader.entriesIn(frame); entry < entries; entry++) {
    const word = reader.valueAt(frame, entry);
    const type = reader.typeOf(word);
    const fields = type?.fields.map((field) => ` ${field.name}=${field.of(word)}`).join('');
    yield `${hex(word)}  ${type ? `${type.name}${fields}` : 'of no type'}`;
  }
}

function* sampleLines(reader: FrameReader, frame: DataView): Generator<string> {
  const channels = range(reader.channels);
  const width =
    String(Math.max(reader.channels, 2 ** reader.sampleBits)).length +
    1 +
    Number(reader.layout.description.samples?.signed ?? false);
  const row = (label: string, values: number[]): string =>
    label.padEnd(14) + values.map((value) => String(value).padStart(width)).join('');
  for (let entry = 0, entries = reader.entriesIn(frame); entry < entries; entry++) {
    if (entry === 0) yield row('channel', channels);
    const values = channels.map((channel) => reader.valueAt(frame, entry, channel));
    yield row(`sample ${entry}`, values);
  }
}

/** The byte range that is neither header, whole entries nor trailer. */
function unnamedOf(reader: FrameReader, frame: DataView): [start: number, end: number] {
  const [bodyBytes, end] = [reader.bodyBytesOf(frame), frame.byteLength - reader.layout.trailerBytes];
  return [end - (reader.entriesIn(frame) > 0 ? reader.body.leftoverIn(bodyBytes) : bodyBytes), end];
}

/** The lines of text for a frame, which must fit its description. */
export function* frameLines(reader: FrameReader, frame: DataView): Generator<string> {
  const [unnamed, trailer] = unnamedOf(reader, frame);
  yield* byteLines(frame, 'header', 0, reader.layout.headerBytes);
  yield* (reader.channels > 0 ? sampleLines : wordLines)(reader, frame);
  yield* byteLines(frame, 'bytes', unnamed, trailer);
  yield* byteLines(frame, 'trailer', trailer);
}

export function bytesJson(frame: DataView, start = 0, end = frame.byteLength): { bytes?: string } {
  return start < end ? { bytes: bytesOf(frame, start, end).toString('hex') } : {};
}

/** A frame's body as JSON: `samples` by channel and then by time, or `words`, with any rest as `bytes`. */
export function bodyJson(reader: FrameReader, frame: DataView): object {
  const entries = range(reader.entriesIn(frame));
  const waveformOf = (channel: number): number[] => entries.map((entry) => reader.valueAt(frame, entry, channel));
  const wordOf = (entry: number): object => {
    const word = reader.valueAt(frame, entry);
    const type = reader.typeOf(word);
    const fields = Object.fromEntries(type?.fields.map((field) => [field.name, field.of(word)]) ?? []);
    return { word, type: type?.name ?? null, fields };
  };
  return {
    samples: reader.channels > 0 ? range(reader.channels).map(waveformOf) : undefined,
    words: reader.wordTypes.length > 0 ? entries.map(wordOf) : undefined,
    ...bytesJson(frame, ...unnamedOf(reader, frame)),
  };
}
