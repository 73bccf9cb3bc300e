import { type Html, markup } from '../html.js';
import { type Area, type Axis, linearAxis, logCountAxis, short } from './axes.js';

/** From dark blue to yellow. Its lightness rises all the way, so that it can be read with any colour vision. */
const STOPS = [
  [58, 62, 150],
  [40, 120, 165],
  [35, 168, 140],
  [130, 205, 80],
  [250, 225, 45],
];
const BANDS = 32;
const [GAP, BAR_WIDTH] = [8, 12];
/** Beside the map, with the labels. */
export const SCALE_WIDTH = 62;

export function colourAt(share: number): string {
  const place = Math.min(1, Math.max(0, share)) * (STOPS.length - 1);
  const stop = Math.min(STOPS.length - 2, Math.floor(place));
  const mixed = STOPS[stop].map((from, part) => Math.round(from + (place - stop) * (STOPS[stop + 1][part] - from)));
  return `#${mixed.map((part) => part.toString(16).padStart(2, '0')).join('')}`;
}

/** Logarithmic where one hot cell would leave all others in one colour. */
export function colourAxis(counts: number[]): Axis {
  return logCountAxis(counts) ?? linearAxis([counts.reduce((most, count) => Math.max(most, count), 0)]);
}

export function drawColourScale(area: Area, axis: Axis): Html {
  const left = area.xAt(1) + GAP;
  const bands = Array.from(
    { length: BANDS },
    (_, band) =>
      markup`<rect x="${left}" y="${area.yAt((band + 1) / BANDS)}" width="${BAR_WIDTH}" height="${area.height / BANDS + 0.5}" fill="${colourAt((band + 0.5) / BANDS)}"/>`,
  );
  const hasRoom = area.height >= 14 * axis.ticks.length;
  const labels = axis.ticks
    .filter((_, index, all) => hasRoom || index === 0 || index === all.length - 1)
    .map(
      (tick) => markup`<text x="${left + BAR_WIDTH + 4}" y="${area.yAt(axis.shareOf(tick)) + 4}">${short(tick)}</text>`,
    );
  return markup`<g class="colour-scale cells">${bands}${labels}</g>`;
}
