import { once } from 'node:events';
import { connect } from 'node:net';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { formatEndpoint, LOOPBACK } from '../../libs/base/network/net.js';
import { PendingCalls } from '../../libs/base/pending-calls.js';
import {
  MessageSplitter,
  REQUEST,
  RESPONSE,
  type RosRequest,
  type RosResponse,
  type RosStatus,
  sendMessage,
} from './protocol.js';
import { iterateFragments, parseRob, type RosAccess } from './ros-access.js';

/** Room for the largest fragment from each of 64 links. */
const MAX_RESPONSE_BYTES = 1 << 30;
/** Keeps a request well below its size limit. */
const CLEARS_AT_A_TIME = 1 << 16;

const robsOf = ({ fragments }: RosResponse): Int32Array[] =>
  (fragments?.robs ?? []).map((bytes) => new Int32Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 2));

/** Connects to the request port of a ROS. */
export async function connectRos({ host = LOOPBACK, port }: { host?: string; port: number }): Promise<RosAccess> {
  const name = `the ROS at ${formatEndpoint({ host, port })}`;
  const socket = connect({ host, port, noDelay: true });
  await once(socket, 'connect').catch((cause: unknown) => {
    throw new SrodError(`Cannot connect to ${name}: ${reasonOf(cause)}.`, { cause });
  });
  const pending = new PendingCalls();
  const splitter = new MessageSplitter<RosResponse>(RESPONSE, MAX_RESPONSE_BYTES);
  const taken: Int32Array[] = [];
  let isClosed = false;
  let ending = 'the connection is closed';
  socket.on('error', (error) => (ending = reasonOf(error)));
  socket.on('close', () => pending.failAll(`Lost ${name}: ${ending}.`));
  socket.on('data', (chunk) => {
    splitter.add(chunk);
    try {
      for (let next; (next = splitter.next());)
        pending.settle({ id: next.id, result: next, error: next.error || undefined });
    } catch (error) {
      socket.destroy(error as Error);
    }
  });

  const ask = (body: Omit<RosRequest, 'id'>): Promise<RosResponse> =>
    pending.begin((id) => {
      if (socket.destroyed) throw new SrodError(`Lost ${name}: ${ending}.`);
      sendMessage(socket, REQUEST, { id, ...body });
    }) as Promise<RosResponse>;
  const take = (): Promise<Int32Array[]> =>
    ask({ take: { limit: 0 } }).then(robsOf, (error: Error) => (isClosed ? [] : Promise.reject(error)));

  return {
    request: async (extendedL1id, sourceIds = []) =>
      robsOf(await ask({ data: { extendedL1id, sourceIds } })).map(parseRob),
    async clear(l1ids) {
      let notDeleted = 0;
      for (let at = 0; at < l1ids.length; at += CLEARS_AT_A_TIME) {
        notDeleted +=
          (await ask({ clear: { extendedL1ids: l1ids.slice(at, at + CLEARS_AT_A_TIME) } })).cleared?.notDeleted ?? 0;
      }
      return notDeleted;
    },
    status: async () => (await ask({ status: {} })).status as RosStatus,
    fragments: () => iterateFragments(taken, take, () => isClosed),
    async close() {
      isClosed = true;
      if (!socket.closed) await once(socket.destroy(), 'close');
    },
  };
}
