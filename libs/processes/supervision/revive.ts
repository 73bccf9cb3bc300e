import { reasonOf } from '../../base/errors.js';
import type { Log } from '../../runtime/log/log.js';
import type { AppProcess } from './app-process.js';

/** For each process, in each run. */
const MAX_RESTARTS = 5;

/** Brings a dead process back, a bounded number of times. Resolves to whether it is running again. */
export async function revive(process: AppProcess, log: Log, resume: () => Promise<void>): Promise<boolean> {
  const { name } = process.spec;
  while (process.death && process.restarts < MAX_RESTARTS) {
    log.write('ERROR', 'appDied', `${name} ${process.death}. Restart ${++process.restarts} of ${MAX_RESTARTS}.`);
    try {
      await process.launch();
      await resume();
    } catch (error) {
      await process.end();
      process.death = `could not be restarted (${reasonOf(error)})`;
    }
  }
  return !process.death;
}

export function describeLoss({ spec, death }: AppProcess): string {
  return `${spec.name} ${death}, and is not restarted again.`;
}
