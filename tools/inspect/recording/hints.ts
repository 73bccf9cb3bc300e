/** Looks for one change to a description with which a recording fits. A change is named only once it has been tried. */
import { BodyLayout } from '../../../libs/formats/frames/body-layout.js';
import { type BoardDescription, Described } from '../../../libs/formats/frames/board-description.js';
import { FrameLayout } from '../../../libs/formats/frames/described-frame.js';
import { chainAt, firstFrameIn, looksLikeFrame } from './frame-search.js';
import type { ByteRange } from './recording.js';

const MOST_FRAMES_TRIED = 10_000;
const UNITS = [1, 2, 4, 8];
/** 0, 1, -1, 2, -2 and so on: the smallest change is the likeliest. */
const CHANGES_OF_SIZE = Array.from({ length: 129 }, (_, index) => Math.ceil(index / 2) * (index % 2 ? 1 : -1));

type Change = [text: string, changed: BoardDescription];

function* changesOfSize(description: BoardDescription): Generator<Change> {
  const { size } = description;
  for (const change of CHANGES_OF_SIZE) {
    if (typeof size === 'number') {
      if (size + change > 0) yield [`size: ${size + change}`, { ...description, size: size + change }];
      continue;
    }
    const plus = (size.plus ?? 0) + change;
    for (const times of new Set([size.times ?? 1, ...UNITS])) {
      yield [`times: ${times}, plus: ${plus} in size`, { ...description, size: { ...size, times, plus } }];
    }
  }
}

/** Whether another frame begins inside this one. A size that is too large can fit by taking several for one. */
function swallows(layout: FrameLayout, stretch: ByteRange, start: number, sizeBytes: number): boolean {
  for (let at = start + 1; at < start + sizeBytes; at++) if (looksLikeFrame(layout, stretch, at)) return true;
  return false;
}

/** Whether frames follow one another from `start` until past `beyond`, and on as far as is tried. */
function fits(layout: FrameLayout, stretch: ByteRange, start: number, beyond: number): boolean {
  const sizes = chainAt(layout, stretch, start, MOST_FRAMES_TRIED) ?? [];
  const end = sizes.reduce((sum, size) => sum + size, start);
  if (end <= beyond || (sizes.length < 2 && end < stretch.view.byteLength)) return false;
  for (let [at, frame] = [start, 0]; at <= beyond; at += sizes[frame++]) {
    if (swallows(layout, stretch, at, sizes[frame])) return false;
  }
  return true;
}

/** `offset` is that of the frame that does not fit, and `firstOffset` that of the recording's first. */
export function hintFor(
  layout: FrameLayout,
  stretch: ByteRange,
  offset: number,
  firstOffset: number,
): string | undefined {
  const { description } = layout;
  const at = offset - stretch.offset;
  const unlimited = new FrameLayout({ ...description, maxBytes: Described.MaxFrameBytes });
  if (fits(unlimited, stretch, at, at)) {
    const sizes = chainAt(unlimited, stretch, at, MOST_FRAMES_TRIED) ?? [];
    return `This frame and the next would fit with maxBytes: ${Math.max(...sizes)}, or more.`;
  }
  // A description that has fitted megabytes is not wrong in any of the ways below.
  if (stretch.offset > 0) return undefined;
  const byteOrder = description.byteOrder === 'big' ? 'little' : 'big';
  const swapped = new FrameLayout({ ...description, byteOrder });
  if (fits(swapped, stretch, firstFrameIn(swapped, stretch), at)) return `It would fit with byteOrder: ${byteOrder}.`;
  for (const [text, changed] of changesOfSize(description)) {
    if (fits(new FrameLayout(changed), stretch, firstOffset, at)) return `It would fit with ${text}.`;
  }
  return undefined;
}

/** For frames whose bodies are no whole number of samples. */
export function channelsHintFor({ description }: FrameLayout, bodySizes: number[]): string {
  const { samples } = description;
  const channels = samples?.channels ?? 1;
  const near = Array.from({ length: 2 * channels }, (_, less) => less + 1).filter((count) => 2 * count >= channels);
  const fitting = near.filter((count) => {
    const body = new BodyLayout({ samples: { ...samples, channels: count } });
    return bodySizes.every((bytes) => body.leftoverIn(bytes) === 0);
  });
  const mend = 'headerBytes or trailerBytes may be wrong';
  return fitting.length > 0 ? `It would fit with channels: ${fitting.join(' or ')}. Or ${mend}.` : `The ${mend}.`;
}
