import { reasonOf } from '../../base/errors.js';
import type { Answer } from '../../base/pending-calls.js';
import { SerialQueue } from '../../base/serial-queue.js';
import { leaveSignalsToParent, sendToParent } from './parent.js';
import type { Request } from './protocol.js';

/**
 * Answers the calls of a `HelperProcess`. With `isSerial`, a call waits for those before it. `onOrphaned` is for when
 * the parent has died.
 */
export function serveParent(
  api: object,
  { isSerial = false, onOrphaned = (): Promise<unknown> => Promise.resolve() } = {},
): void {
  const methods = api as Record<string, (argument: unknown) => unknown>;
  const queue = new SerialQueue();
  const answer = async ({ id, method, argument }: Request): Promise<void> => {
    try {
      sendToParent({ id, result: await methods[method](argument) } satisfies Answer);
    } catch (error) {
      sendToParent({ id, error: reasonOf(error), errorClass: (error as object).constructor.name } satisfies Answer);
    }
  };
  leaveSignalsToParent();
  process.on('message', (request: Request) => void (isSerial ? queue.run(() => answer(request)) : answer(request)));
  process.on('disconnect', () => void onOrphaned().finally(() => process.exit(0)));
}
