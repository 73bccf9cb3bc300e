/** Opens a page that stands alone from disk, and tells what was drawn on its canvases. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { htmlPlots, standalonePage } from '#dist/libs/plots/page.js';
import { tempFolder } from './cli.js';
import { optionalProgram } from './programs.js';

export const CHROMIUM = optionalProgram('chromium');

let browser;
afterAll(async () => (await browser)?.close());

export async function newPage() {
  browser ??= chromium.launch({ executablePath: CHROMIUM });
  const page = await (await browser).newPage({ viewport: { width: 1280, height: 800 } });
  onTestFinished(() => page.close());
  return page;
}

/** Runs in the page. Each canvas keeps the calls since it was last cleared. */
function recordCalls() {
  /** `top` and `bottom` are across the line of writing, which may be slanted. */
  const placeOf = (context, text, x, y) => {
    const { a, b, e, f } = context.getTransform();
    const { actualBoundingBoxAscent, actualBoundingBoxDescent } = context.measureText(text);
    const across = y + f * a - e * b;
    return { text, top: across - actualBoundingBoxAscent, bottom: across + actualBoundingBoxDescent };
  };
  const { prototype } = globalThis.CanvasRenderingContext2D;
  for (const name of ['clearRect', 'fillText', 'fillRect']) {
    const draw = prototype[name];
    prototype[name] = function (...args) {
      if (name === 'clearRect') this.canvas.calls = { fillText: [], fillRect: [], places: [] };
      else this.canvas.calls[name].push(args);
      if (name === 'fillText') this.canvas.calls.places.push(placeOf(this, ...args));
      draw.apply(this, args);
    };
  }
}

/** For each chart its `texts` and `boxes`. The page must ask for nothing, and have no error. */
export async function drawPage(path) {
  const [page, complaints] = [await newPage(), []];
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => complaints.push(dialog.message()));
  page.on('request', (request) => request.isNavigationRequest() || complaints.push(`asked for ${request.url()}`));
  await page.addInitScript(recordCalls);
  await page.goto(`file://${path}`);
  const calls = await page.locator('canvas').evaluateAll((all) => all.map((canvas) => canvas.calls));
  expect(complaints).toEqual([]);
  const charts = calls.map(({ fillText, fillRect, places }) => ({
    texts: fillText.map(([text]) => text),
    boxes: fillRect,
    places,
  }));
  expect(charts.flatMap(({ texts }) => texts).join()).not.toMatch(/NaN|Infinity|undefined/);
  return { page, charts };
}

export function drawPlots(...plots) {
  const path = join(tempFolder(), 'plots.html');
  writeFileSync(path, standalonePage('plots', htmlPlots(plots)));
  return drawPage(path);
}
