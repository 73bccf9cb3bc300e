import { Area } from './axes.js';
import type { Html } from '../html.js';

/** A plot stands in one of a page's columns, or takes the whole width. */
export const enum Width {
  Column = 520,
  Page = 1400,
}

export const USUAL_AREA_HEIGHT = 226;
const USUAL_LEFT = 72;
const [TOP, RIGHT_MARGIN, BOTTOM_MARGIN] = [12, 14, 42];

/** A picture, and the area in it that the axes' titles are centred on. */
export interface Canvas {
  width: Width;
  height: number;
  area: Area;
}

export interface Drawing {
  canvas: Canvas;
  body: Html;
  legend?: Html;
}

export function canvasOf({
  width = Width.Column,
  left = USUAL_LEFT,
  right = RIGHT_MARGIN,
  areaHeight = USUAL_AREA_HEIGHT,
} = {}): Canvas {
  return {
    width,
    height: TOP + areaHeight + BOTTOM_MARGIN,
    area: new Area(left, TOP, width - left - right, areaHeight),
  };
}
