/** How `srod try` words what it finds. */
import { formatBytes, formatCount, listCounts, plural } from '../../../libs/base/text/units.js';
import type { BoardDescription, CounterSpec } from '../../../libs/formats/frames/board-description.js';
import type { FrameReader } from '../../../libs/front-ends/described/frame-reader.js';
import {
  bodyJson,
  formatHeader,
  frameLines,
  spacedHex,
} from '../../../libs/front-ends/described/analysis/frame-text.js';
import { facts } from '../../../libs/terminal/table.js';
import type { CounterSummary, CounterSkip } from './counter-watch.js';
import type { RecordingFinding, RecordingSummary } from './findings.js';
import { type Misfit, ROW_BYTES } from './misfit.js';

function skipLine({ offset, counter, from, to, missing }: CounterSkip): string {
  const where = `! at byte ${offset}, ${counter}`;
  if (missing > 0) return `${where} skips from ${from} to ${to}: ${formatCount(missing)} missing`;
  return from === to ? `${where} stays at ${to}` : `${where} goes back from ${from} to ${to}`;
}

function* misfitLines({ offset, key, field, expected, found, around }: Misfit): Generator<string> {
  yield `\nThe frame at byte ${offset} does not fit ${key}.`;
  yield facts([
    ['Expected', `${expected}, at byte ${field.offset}`],
    ['Found', found],
  ]);
  const bytes = Buffer.from(around.bytes, 'hex');
  const isOfField = (at: number): boolean => at >= field.offset && at < field.offset + field.sizeBytes;
  for (let start = 0; start < bytes.length; start += ROW_BYTES) {
    const row = bytes.subarray(start, start + ROW_BYTES);
    const pointers = Array.from(row, (_, index) => (isOfField(around.offset + start + index) ? '^^' : '  ')).join(' ');
    yield `${String(around.offset + start).padStart(12)}  ${spacedHex(row)}`;
    if (pointers.trim()) yield ' '.repeat(14) + pointers.trimEnd();
  }
}

function counterText({ first, last, skips, missing }: CounterSummary, expectedFirst: CounterSpec['first'] = 0): string {
  const course = skips === 0 ? 'unbroken' : `${plural(skips, 'break')}, ${formatCount(missing)} missing`;
  const isExpected = expectedFirst === 'any' || expectedFirst === first;
  return `${first} to ${last}, ${course}${isExpected ? '' : `. If a run begins so, it needs first: ${first}`}`;
}

function* summaryLines(summary: RecordingSummary, description: BoardDescription): Generator<string> {
  const { fits, frames, bytes, smallestBytes, largestBytes, leadingBytes, trailingBytes, counters, hint } = summary;
  const sizes = smallestBytes === largestBytes ? `${largestBytes}` : `${smallestBytes} to ${largestBytes}`;
  // A recording that begins in mid-frame does not begin with a run.
  const firstOf = ({ counter }: CounterSummary): CounterSpec['first'] =>
    leadingBytes > 0 ? 'any' : description[counter]?.first;
  yield `\n${fits ? 'The recording fits.' : 'The recording does not fit.'}`;
  yield facts([
    [
      'Frames',
      frames === 0 ? 'none is whole' : `${formatCount(frames)} of ${sizes} bytes, ${formatBytes(bytes)} in all`,
    ],
    ...counters.map((counter): [string, string] => [counter.counter, counterText(counter, firstOf(counter))]),
    ['Start', leadingBytes > 0 && `it begins in mid-frame, ${plural(leadingBytes, 'byte')} before the first whole one`],
    [
      'End',
      trailingBytes > 0 &&
        `it ends in mid-frame, ${plural(trailingBytes, 'byte')} into the frame at byte ${leadingBytes + bytes}`,
    ],
    [
      'Samples',
      summary.unevenFrames > 0 &&
        `${plural(summary.unevenFrames, 'frame')} with bytes left over after the last sample of all channels`,
    ],
    ['Errors', listCounts(summary.errors)],
    ['Hint', hint],
  ]);
}

export function* findingLines(finding: RecordingFinding, reader: FrameReader, showsData: boolean): Generator<string> {
  if (finding.kind === 'skip') yield skipLine(finding);
  else if (finding.kind === 'misfit') yield* misfitLines(finding);
  else if (finding.kind === 'summary') yield* summaryLines(finding, reader.layout.description);
  else {
    const { index, offset, frame } = finding;
    yield `frame ${index} at byte ${offset}, ${frame.byteLength} bytes  ${formatHeader(reader.headerOf(frame))}`.trimEnd();
    if (showsData) for (const line of frameLines(reader, frame)) yield `    ${line}`;
  }
}

export function findingJson(finding: RecordingFinding, reader: FrameReader, showsData: boolean): string {
  if (finding.kind !== 'frame') return JSON.stringify(finding);
  const { frame, ...place } = finding;
  const data = showsData ? bodyJson(reader, frame) : {};
  return JSON.stringify({ ...place, sizeBytes: frame.byteLength, ...reader.headerOf(frame), ...data });
}
