import type { Socket } from 'node:net';
import { reasonOf } from '../../libs/base/errors.js';
import {
  MAX_REQUEST_BYTES,
  MessageSplitter,
  REQUEST,
  RESPONSE,
  type RosRequest,
  type RosResponse,
  sendMessage,
} from './protocol.js';
import type { ReadoutSystem } from './readout-system.js';

function fragmentsOf(robs: Int32Array[]): RosResponse['fragments'] {
  return { robs: robs.map(({ buffer, byteOffset, byteLength }) => new Uint8Array(buffer, byteOffset, byteLength)) };
}

function answer(system: ReadoutSystem, { id, data, clear, take, status }: RosRequest): RosResponse {
  try {
    if (data) return { id, fragments: fragmentsOf(system.request(data.extendedL1id, data.sourceIds)) };
    if (take) return { id, fragments: fragmentsOf(system.take(take.limit || Infinity)) };
    if (clear) return { id, cleared: { notDeleted: clear.extendedL1ids.filter((l1id) => !system.clear(l1id)).length } };
    return status ? { id, status: system.status() } : { id, error: 'The request has no body that this ROS knows.' };
  } catch (error) {
    return { id, error: reasonOf(error) };
  }
}

/** Serves one client of proto/ros.proto. A client that does not read its answers is not read either. */
export function serveRequests(socket: Socket, system: ReadoutSystem): void {
  const splitter = new MessageSplitter<RosRequest>(REQUEST, MAX_REQUEST_BYTES);
  const serve = (): void => {
    try {
      for (let request; !socket.writableNeedDrain && (request = splitter.next());) {
        sendMessage(socket, RESPONSE, answer(system, request));
      }
      if (socket.writableNeedDrain) socket.pause();
      else socket.resume();
    } catch (error) {
      sendMessage(socket, RESPONSE, { id: 0, error: `This is not a delimited Request: ${reasonOf(error)}.` });
      socket.removeAllListeners('data').removeAllListeners('drain').resume().end();
    }
  };
  socket.on('error', () => undefined);
  socket.on('drain', serve);
  socket.on('data', (chunk) => {
    splitter.add(chunk);
    serve();
  });
}
