import { setTimeout as sleep } from 'node:timers/promises';
import type { NumberedMessage } from '../../../libs/runtime/log/message-board.js';
import type { ControlClient } from './control-client.js';

const [POLL_MS, MOST_POLLS] = [20, 25];

/** Call this before START, and the returned function after it, to get the warnings logged in between. */
export async function listenForStartWarnings(client: ControlClient): Promise<() => Promise<string[]>> {
  const messages = (query: string): Promise<NumberedMessage[]> => client.ask('GET', `/api/messages?${query}`);
  const after = (await messages('limit=1')).at(-1)?.sequence ?? 0;
  return async () => {
    // Messages go by way of the logger, so they may come after the answer.
    for (let polls = 1; ; polls++, await sleep(POLL_MS)) {
      const logged = await messages(`after=${after}&application=readout-master`).catch(() => []);
      if (polls < MOST_POLLS && !logged.some(({ id }) => id === 'runStarted')) continue;
      return logged.flatMap(({ id, severity, text }) => (severity === 'WARNING' && id !== 'configuration' ? text : []));
    }
  };
}
