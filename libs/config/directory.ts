import { dirname, resolve } from 'node:path';
import { expandHome } from '../base/os/home.js';
import { YamlFile } from './yaml-file.js';

/**
 * Where the runs of a configuration or a partition are. The rest of the file may be in mid-edit. It is checked only if
 * it has no plain `directory`, since that key may be misspelt.
 */
export async function loadDirectory(path: string): Promise<string> {
  const { directory } = Object(new YamlFile(path).value) as { directory?: unknown };
  const text = typeof directory === 'string' ? directory.trim() : '';
  if (/^\P{Cc}+$/u.test(text)) return resolve(dirname(path), expandHome(text));
  return (await import('./partition.js')).loadConfigOrPartition(path).directory;
}
