import { homedir } from 'node:os';

/** Expands a leading `~`. The shell does not, for a path in a file or after `--output=`. */
export function expandHome(path: string): string {
  return path.replace(/^~(?=\/|$)/, () => homedir());
}
