import { within } from '../../libs/base/clock.js';
import { SILENT_DISK_ADVICE } from '../../libs/base/disk-advice.js';
import { SrodError } from '../../libs/base/errors.js';
import { HelperProcess, SMALL_HELPER_FLAGS } from '../../libs/cluster/helper-process.js';
import type { ConfigReader } from './config-reader.js';

const ENTRY = new URL('./config-reader.js', import.meta.url);
const TIMEOUT_MS = 15_000;

/** Loads a file in a process of its own. */
export async function readAgain<How extends keyof ConfigReader>(
  how: How,
  path: string,
): Promise<ReturnType<ConfigReader[How]>> {
  const helper = new HelperProcess<ConfigReader>('configuration reader', ENTRY, { flags: SMALL_HELPER_FLAGS });
  try {
    return (await within<unknown>(TIMEOUT_MS, helper.api[how](path), () => {
      throw new SrodError(`Cannot read ${path}: the disk does not answer. ${SILENT_DISK_ADVICE}`);
    })) as ReturnType<ConfigReader[How]>;
  } finally {
    await helper.end();
  }
}
