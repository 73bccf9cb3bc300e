import { readdir, readFile } from 'node:fs/promises';
import { extname } from 'node:path';

const CONTENT_TYPES: Record<string, string> = {
  '.html': 'text/html',
  '.css': 'text/css',
  '.js': 'text/javascript',
  '.svg': 'image/svg+xml',
};

export interface Asset {
  content: Buffer;
  contentType: string;
}

/** Every file that the panel serves, by URL. They are read once, so that no request waits for a disk. */
export async function readPanelAssets(): Promise<Map<string, Asset>> {
  const folder = new URL('./static/', import.meta.url);
  const files: [string, URL][] = [
    ['/', new URL('index.html', folder)],
    ['/assets/plots.css', new URL('../../libs/plots/plots.css', import.meta.url)],
    ...(await readdir(folder)).map((name): [string, URL] => [`/assets/${name}`, new URL(name, folder)]),
  ];
  const assetOf = async (file: URL): Promise<Asset> => ({
    content: await readFile(file),
    contentType: `${CONTENT_TYPES[extname(file.pathname)]}; charset=utf-8`,
  });
  return new Map(await Promise.all(files.map(async ([url, file]) => [url, await assetOf(file)] as const)));
}
