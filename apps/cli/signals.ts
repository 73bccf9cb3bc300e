import { hasTerminal } from '../../libs/base/os/hang-up.js';

/**
 * Resolves at the first SIGINT or SIGTERM, when our own terminal hangs up, or after the time if one is given.
 * Later signals are ignored, since a stop has a deadline of its own.
 */
export function interruption(afterSeconds?: number): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
    // Node forgets that `nohup` has set this to be ignored.
    process.on('SIGHUP', () => hasTerminal && resolve());
    // A cluster that another srod has started ends with it.
    if (process.channel) process.once('disconnect', resolve).channel?.unref();
    if (afterSeconds !== undefined) setTimeout(resolve, 1000 * afterSeconds).unref();
  });
}

/** The process still ends by the signal, so that a shell's loop stops too. */
export function cleanUpAtSignal(cleanUp: () => void): void {
  for (const signal of ['SIGINT', 'SIGTERM', ...(hasTerminal ? ['SIGHUP'] : [])])
    process.once(signal, () => {
      cleanUp();
      process.kill(process.pid, signal);
    });
}
