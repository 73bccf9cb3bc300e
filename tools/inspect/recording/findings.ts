/** Goes through a recording with a description, frame by frame. */
import { BodyLayout } from '../../../libs/formats/frames/body-layout.js';
import type { FrameLayout } from '../../../libs/formats/frames/described-frame.js';
import { COUNTERS, type CounterSummary, CounterWatch, type CounterSkip } from './counter-watch.js';
import { firstFrameIn } from './frame-search.js';
import { channelsHintFor, hintFor } from './hints.js';
import { type Misfit, misfitAt } from './misfit.js';
import type { Recording } from './recording.js';

export interface RecordingSummary {
  /** Whether there are frames, and nothing else but a part of one at either end. */
  fits: boolean;
  frames: number;
  /** The total size of those frames. */
  bytes: number;
  smallestBytes?: number;
  largestBytes?: number;
  /** The bytes of a partial frame at the recording's start, and at its end. */
  leadingBytes: number;
  trailingBytes: number;
  counters: CounterSummary[];
  /** How many frames have bytes after their last whole sample, so that `samples` cannot be right. */
  unevenFrames: number;
  /** By name: how many frames report each error. */
  errors: Record<string, number>;
  /** A change to the description with which it would fit. */
  hint?: string;
}

export type RecordingFinding =
  | { kind: 'frame'; index: number; offset: number; frame: DataView }
  | ({ kind: 'skip' } & CounterSkip)
  | ({ kind: 'misfit' } & Misfit)
  | ({ kind: 'summary' } & RecordingSummary);

/** It stops at the first misfit, and always ends with the summary. A frame is valid until the next finding. */
export function* findingsIn(recording: Recording, layout: FrameLayout): Generator<RecordingFinding> {
  const watches = COUNTERS.flatMap((name) => (layout[name] ? new CounterWatch(name, layout[name]) : []));
  const leadingBytes = firstFrameIn(layout, recording.around(0));
  const summary: RecordingSummary = {
    fits: false,
    frames: 0,
    bytes: 0,
    leadingBytes,
    trailingBytes: 0,
    counters: [],
    unevenFrames: 0,
    errors: {},
  };
  const body = new BodyLayout(layout.description);
  const errorCounts = layout.errors.map(() => 0);
  const bodySizes = new Set<number>();
  const scanned = { sizeBytes: 0, problem: '' };
  for (let offset = leadingBytes; ; offset += scanned.sizeBytes) {
    const stretch = recording.around(offset);
    const [{ view }, start] = [stretch, offset - stretch.offset];
    const result = start === view.byteLength ? 'incomplete' : layout.scan(view, start, view.byteLength, scanned);
    if (result !== 'whole') {
      if (result === 'incomplete') summary.trailingBytes = view.byteLength - start;
      else yield { kind: 'misfit', ...misfitAt(layout, stretch, offset, scanned.problem) };
      summary.fits = result === 'incomplete' && summary.frames > 0;
      if (!summary.fits) summary.hint = hintFor(layout, stretch, offset, leadingBytes);
      else if (summary.unevenFrames > 0)
        [summary.fits, summary.hint] = [false, channelsHintFor(layout, [...bodySizes])];
      break;
    }
    const { sizeBytes } = scanned;
    const frame = new DataView(view.buffer, start, sizeBytes);
    for (const watch of watches) {
      const skip = watch.follow(frame, offset);
      if (skip) yield { kind: 'skip', ...skip };
    }
    yield { kind: 'frame', index: summary.frames++, offset, frame };
    const bodyBytes = sizeBytes - layout.minBytes;
    if (body.channels > 0 && body.leftoverIn(bodyBytes) > 0) summary.unevenFrames++;
    bodySizes.add(bodyBytes);
    for (const [nth, { field, value }] of layout.errors.entries())
      if (field.read(frame, 0) !== value) errorCounts[nth]++;
    summary.bytes += sizeBytes;
    summary.smallestBytes = Math.min(summary.smallestBytes ?? sizeBytes, sizeBytes);
    summary.largestBytes = Math.max(summary.largestBytes ?? sizeBytes, sizeBytes);
  }
  summary.errors = Object.fromEntries(layout.errors.map(({ key }, nth) => [key, errorCounts[nth]]));
  yield { kind: 'summary', ...summary, counters: watches.flatMap((watch) => watch.summary ?? []) };
}
