import { type OnReadOpts, Socket } from 'node:net';

/**
 * Makes an accepted, paused socket read into a buffer of ours. Node offers `onread` only to sockets that it is given a
 * handle for, so the handle moves to a new socket. The plain way allocates for every read, and at 1 MHz collecting that
 * garbage takes a sixth of a core.
 */
export function readDirectly(accepted: Socket, onread: OnReadOpts): Socket {
  const owner = accepted as unknown as { _handle: unknown };
  const options = { handle: owner._handle, readable: true, writable: true, onread };
  owner._handle = null;
  accepted.destroy();
  return new Socket(options);
}
