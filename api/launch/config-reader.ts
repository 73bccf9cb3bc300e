/** Reads a configuration for a master that is up, which must not wait for the disk that it is on. */
import { preferSmallHeap } from '../../libs/base/os/v8-flags.js';
import { serveParent } from '../../libs/processes/app/helper-host.js';
import { CONFIG_LIMIT_MIB, digestOf, readTextFile } from '../../libs/config/text-file.js';
import type { LoadedConfig, ConfigSource } from './config-source.js';

const reader = {
  /** Whether the files still have these digests. It needs no parser, so it is much faster than `load`. */
  areUntouched(this: void, digests: Record<string, string>): boolean {
    try {
      return Object.entries(digests).every(([path, was]) => digestOf(readTextFile(path, CONFIG_LIMIT_MIB)) === was);
    } catch {
      return false;
    }
  },
  async load(this: void, source: ConfigSource): Promise<LoadedConfig> {
    return (await import('./config-source.js')).load(source);
  },
};
export type ConfigReader = typeof reader;

preferSmallHeap();
serveParent(reader);
