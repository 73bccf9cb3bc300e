import { homedir } from 'node:os';

/** No shell sees a path in a file, or one after `--output=`. */
export function expandHome(path: string): string {
  return path.replace(/^~(?=\/|$)/, () => homedir());
}
