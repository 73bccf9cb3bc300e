import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { extname } from 'node:path';
import { fileURLToPath } from 'node:url';

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

/** The libraries that the page shares with the server. They use nothing of Node. */
const SHARED = [
  'base/units.js',
  'run-control/busy-causes.js',
  'run-control/links-in-use.js',
  'run-control/run-plan.js',
  'analysis/trend-plots.js',
  'plots/html.js',
  'plots/svg.js',
  'plots/plots.css',
];

export interface Asset {
  content: Buffer;
  contentType: string;
}

/** Every file that the panel serves, by URL. They are read once, so that no request waits for a disk. */
export async function readPanelAssets(): Promise<Map<string, Asset>> {
  const inPackage = (path: string): string => fileURLToPath(new URL(`../../${path}`, import.meta.url));
  const listed = (folder: string): string[] => readdirSync(inPackage(folder)).map((name) => `${folder}/${name}`);
  const own = [
    ...listed('apps/panel/static'),
    ...listed('apps/panel/browser'),
    'apps/panel/view-model.js',
    ...listed('libs/plots/draw'),
    ...SHARED.map((path) => `libs/${path}`),
  ];
  const require = createRequire(import.meta.url);
  const paths = [
    ['/', inPackage('apps/panel/static/index.html')],
    ['/assets/uplot.js', require.resolve('uplot/dist/uPlot.iife.min.js')],
    ['/assets/uplot.css', require.resolve('uplot/dist/uPlot.min.css')],
    ...own.filter((path) => extname(path) in CONTENT_TYPES).map((path) => [`/assets/${path}`, inPackage(path)]),
  ];
  const assetOf = async (path: string): Promise<Asset> => ({
    content: await readFile(path),
    contentType: `${CONTENT_TYPES[extname(path)]}; charset=utf-8`,
  });
  return new Map(await Promise.all(paths.map(async ([url, path]) => [url, await assetOf(path)] as const)));
}
