import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';
import { reasonOf } from '../errors.js';
import { isKnown, lookUpForSocket, slowLookUp } from './names.js';
import type { Endpoint } from './net.js';

const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 500;
const DIAL_TIMEOUT_MS = 3000;
const KEEP_ALIVE_MS = 5000;

export interface ReconnectorHooks {
  options: Partial<TcpNetConnectOpts>;
  dialled(socket: Socket): void;
  opened(socket: Socket): void;
  /** An open connection ended by itself. */
  lost(reason: string): void;
}

/** Keeps one TCP connection up: it dials again, at growing intervals, whenever dialling fails or the peer goes. */
export class Reconnector {
  isOpen = false;
  /** Why the connection is not open. */
  failure = 'no answer';
  private socket?: Socket;
  private timer?: NodeJS.Timeout;
  private retryMs = FIRST_RETRY_MS;

  constructor(
    private readonly peer: Endpoint,
    private readonly hooks: ReconnectorHooks,
  ) {}

  start(): void {
    if (this.socket) return;
    clearTimeout(this.timer);
    const { host, port } = this.peer;
    const socket = (this.socket = connect({ ...this.hooks.options, host, port, lookup: lookUpForSocket }));
    let reason = 'closed by the other side';
    const limitDialling = (): void => {
      if (this.socket === socket)
        this.timer = setTimeout(() => socket.destroy(new Error('no answer')), DIAL_TIMEOUT_MS);
    };
    if (isKnown(host)) limitDialling();
    else {
      // A look-up takes as long as it takes: to give it up would only start it again.
      this.failure = slowLookUp(host);
      socket.once('lookup', limitDialling);
    }
    this.hooks.dialled(socket);
    socket.on('error', (error) => (reason = reasonOf(error)));
    socket.on('close', () => this.socket === socket && this.retry(reason));
    socket.on('connect', () => {
      // Dialling a closed port on the same machine now and then connects the socket to itself.
      if (socket.localPort === socket.remotePort && socket.localAddress === socket.remoteAddress) {
        socket.destroy(new Error('connection refused'));
        return;
      }
      clearTimeout(this.timer);
      // A peer that lost power sends no FIN; only a probe finds out.
      socket.setKeepAlive(true, KEEP_ALIVE_MS);
      this.isOpen = true;
      this.retryMs = FIRST_RETRY_MS;
      this.hooks.opened(socket);
    });
  }

  stop(): void {
    clearTimeout(this.timer);
    this.socket?.destroy();
    this.socket = undefined;
    this.isOpen = false;
  }

  private retry(reason: string): void {
    const wasOpen = this.isOpen;
    this.stop();
    this.failure = reason;
    this.timer = setTimeout(() => this.start(), this.retryMs);
    this.retryMs = Math.min(2 * this.retryMs, LONGEST_RETRY_MS);
    if (wasOpen) this.hooks.lost(reason);
  }
}
