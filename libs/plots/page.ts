import { readFileSync } from 'node:fs';
import { Html, markup } from './html.js';
import type { Plot } from './plot.js';
import { drawPlot } from './svg.js';

export function htmlTable([head, ...rows]: string[][]): Html {
  const body = rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`);
  return markup`<table><thead><tr>${head.map((cell) => markup`<th>${cell}</th>`)}</tr></thead><tbody>${body}</tbody></table>`;
}

export function htmlPlots(plots: Plot[]): Html {
  return markup`<div class="plots">${plots.map(drawPlot)}</div>`;
}

/** A page that stands alone: it has no script, and asks for nothing. */
export function standalonePage(title: string, body: Html): string {
  const style = new Html(readFileSync(new URL('./plots.css', import.meta.url), 'utf8'));
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title>
<style>${style}</style>
<h1>${title}</h1>
${body}
</html>
`.text;
}
