import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { ChannelSpectra, ReferenceSpectra } from './field-spectra.js';
import { figureOf } from './figure.js';
import { Html, markup } from './html.js';
import type { Plot } from './plot.js';

export function htmlTable([head, ...rows]: string[][]): Html {
  const body = rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>`);
  return markup`<table><thead><tr>${head.map((cell) => markup`<th>${cell}</th>`)}</tr></thead><tbody>${body}</tbody></table>`;
}

export function htmlPlots(plots: Plot[]): Html {
  return markup`<div class="plots">${plots.map(figureOf)}</div>`;
}

/** All spectra, for the page's script to choose from. Nothing if there are none. */
export function htmlSpectra(all: readonly ChannelSpectra[], reference?: ReferenceSpectra): Html {
  if (all.length === 0) return markup``;
  // As the text of a script, this needs no entities, which would make it much longer.
  const data = new Html(JSON.stringify({ all, reference }).replaceAll('<', '\\u003c'));
  return markup`<h2>Spectra</h2><script type="application/json" id="all-spectra">${data}</script><div id="spectrum-picker"></div><div id="spectra" class="plots"></div>`;
}

/** A page that stands alone: it has its script and style in it, and asks for nothing. */
export function standalonePage(title: string, body: Html): string {
  const [style, script] = ['plots.css', 'page-script.js'].map(
    (name) => new Html(readFileSync(new URL(name, import.meta.url), 'utf8')),
  );
  const digest = createHash('sha256').update(script.text).digest('base64');
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${digest}'">
<title>${title}</title>
<style>${style}</style>
<h1>${title}</h1>
<noscript><p>The plots are drawn by a script in this file, so they need JavaScript.</p></noscript>
${body}
<script type="module">${script}</script>
</html>
`.text;
}
