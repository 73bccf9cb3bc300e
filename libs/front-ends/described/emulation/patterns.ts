/** Pre-generated frames, with only their ids left to fill in. */
import { SrodError } from '../../../base/errors.js';
import type { Random } from '../../../base/random.js';
import type { FrameLayout } from '../../../formats/frames/described-frame.js';
import { bodyBytesOf, fillBody } from './contents.js';
import { stampFraming } from './stamps.js';

/** Primes, so that the data do not repeat in step with a counter. Large frames take a smaller pool. */
const POOL_SIZES = [1021, 251, 61, 13];
const LEAST_POOL_SIZE = 3;

/** The largest size up to `wantedBytes` that the size field can encode, or else the smallest. */
function sayableBytes({ size: { times, plus }, minBytes }: FrameLayout, wantedBytes: number): number {
  if (times === 0) return plus;
  const least = Math.max(0, Math.ceil((minBytes - plus) / times));
  return plus + times * Math.max(least, Math.floor((wantedBytes - plus) / times));
}

export function frameBytesOf(layout: FrameLayout, occupancy: number, chance?: number): number {
  const { description, minBytes, maxBytes } = layout;
  return sayableBytes(layout, minBytes + bodyBytesOf(description, maxBytes - minBytes, occupancy, chance));
}

/** Generates a frame. If a mark overlaps the size field and rules out this size, a smaller one is tried. */
function drawFrame(layout: FrameLayout, sizeBytes: number, random: Random): Uint8Array {
  const view = new DataView(new ArrayBuffer(sizeBytes));
  stampFraming(layout, view, 0, sizeBytes);
  if (layout.sizeAt(view, 0) === sizeBytes) {
    fillBody(new DataView(view.buffer, layout.headerBytes, sizeBytes - layout.minBytes), layout.description, random);
    return new Uint8Array(view.buffer);
  }
  const smallerBytes = sayableBytes(layout, Math.min(layout.sizeAt(view, 0), sizeBytes - 1));
  if (smallerBytes < sizeBytes) return drawFrame(layout, smallerBytes, random);
  throw new SrodError('A board type whose marks set bits of its size cannot be played. Give the size its own `bits`.');
}

export function drawPatterns(
  layout: FrameLayout,
  occupancy: number,
  budgetBytes: number,
  random: Random,
): Uint8Array[] {
  const length = POOL_SIZES.find((count) => count * frameBytesOf(layout, occupancy) <= budgetBytes) ?? LEAST_POOL_SIZE;
  return Array.from({ length }, () => drawFrame(layout, frameBytesOf(layout, occupancy, random.fraction()), random));
}
