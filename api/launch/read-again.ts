import { withTimeout } from '../../libs/base/clock.js';
import { SILENT_DISK_ADVICE } from '../../libs/base/os/disk-advice.js';
import { SrodError } from '../../libs/base/errors.js';
import type { Remote } from '../../libs/base/pending-calls.js';
import { HelperProcess } from '../../libs/processes/supervision/helper-process.js';
import type { ConfigReader } from './config-reader.js';

const TIMEOUT_MS = 15_000;

/** Rereads a configuration in a helper process, which `signal` ends. */
export async function readAgain<Result>(
  path: string,
  work: (reader: Remote<ConfigReader>) => Promise<Result>,
  signal?: AbortSignal,
): Promise<Result> {
  const helper = new HelperProcess<ConfigReader>('configuration reader');
  signal?.addEventListener('abort', () => void helper.end());
  try {
    return await withTimeout(TIMEOUT_MS, work(helper.api), () => {
      throw new SrodError(`Cannot read ${path}: the disk does not answer. ${SILENT_DISK_ADVICE}`);
    });
  } finally {
    await helper.end();
  }
}
