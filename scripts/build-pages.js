// Bundles what runs in a browser, with uPlot in it: the panel, and the script and style of the pages that stand alone.
import { readFileSync } from 'node:fs';
import { build } from 'esbuild';

export async function buildPages() {
  const notice = `/* Includes uPlot.\n${readFileSync('node_modules/uplot/LICENSE', 'utf8')}*/`;
  await build({
    entryPoints: {
      'apps/panel/static/panel': 'apps/panel/browser/main.ts',
      'libs/plots/page-script': 'libs/plots/browser/page-script.ts',
      'libs/plots/plots': 'libs/plots/plots.css',
    },
    outdir: 'dist',
    bundle: true,
    format: 'esm',
    minify: true,
    banner: { js: notice, css: notice },
    logLevel: 'warning',
  });
}
