import { once } from 'node:events';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs, withTimeout } from '../../../libs/base/clock.js';
import { formatEndpoint } from '../../../libs/base/network/net.js';
import { Reconnector } from '../../../libs/base/network/reconnector.js';
import type { RosOutputConfig } from '../../../libs/schema/config.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { tcpStateOf } from './tcp-table.js';

const WATCH_MS = 1000;
/** The time-out for a silent ROS. Linux alone would retransmit for 15 minutes to a PC that has lost power. */
const SILENCE_MS = 6000;
/** Under XOFF, probes are far apart. One that is lost must not cost the connection. */
const LEAST_UNANSWERED = 2;
const ACKNOWLEDGEMENT_POLL_MS = 10;
const LEAVE_MS = 1000;

/** The TCP connection to the ROS. It lasts from CONNECT to DISCONNECT, across runs, and comes back by itself. */
export class ReadoutLink {
  readonly connection: Reconnector;
  readonly description: string;
  /** Called when a connection ends, with the reason unless the ROS is known to have read everything. */
  onEnded?: (doubt: string | undefined) => void;
  /** Whether this connection has carried fragments, and why one that had ended in doubt while no run was listening. */
  hasSent = false;
  doubt?: string;
  private socket?: Socket;
  private wasLost = false;
  private hasReadAll = false;
  private isSilent = false;

  constructor(
    readonly config: RosOutputConfig,
    private readonly log: Log,
  ) {
    this.description = `the ROS at ${formatEndpoint(config)}`;
    this.connection = new Reconnector(config, {
      options: { noDelay: true, allowHalfOpen: true },
      // The ROS sends nothing, but only a socket that is read notices that it has gone.
      dialled: (socket) => socket.resume(),
      opened: (socket) => this.opened(socket),
      lost: (reason) => this.lost(reason),
    });
  }

  get isWritable(): boolean {
    return this.socket?.writable === true;
  }

  get isFailing(): boolean {
    return !this.connection.isOpen || this.isSilent;
  }

  /** Resolves to whether the operating system took all the bytes. Under XOFF, that waits. */
  send(bytes: Uint8Array): Promise<boolean> {
    const socket = this.socket as Socket;
    this.hasSent = true;
    return new Promise((resolve) => socket.write(bytes, (error) => resolve(!error && !socket.destroyed)));
  }

  /** Resolves to whether the ROS's PC acknowledged all that was sent. Gives up after `stallMs` with no progress. */
  async isDelivered(stallMs: number): Promise<boolean> {
    const { socket } = this;
    for (let [least, sinceMs] = [Infinity, 0]; socket?.writable; await sleep(ACKNOWLEDGEMENT_POLL_MS)) {
      const state = await tcpStateOf(socket);
      // A reset connection leaves /proc/net/tcp a moment before the socket notices.
      if (!state) return sleep(ACKNOWLEDGEMENT_POLL_MS).then(() => socket.writable);
      if (state.unacknowledgedBytes === 0) return true;
      if (state.unacknowledgedBytes < least) [least, sinceMs] = [state.unacknowledgedBytes, monotonicMs()];
      if (monotonicMs() - sinceMs > stallMs) break;
    }
    return false;
  }

  /** Ends the connection for good. Resolves to whether the ROS read to its end, and so closed its own side in order. */
  async leave(): Promise<boolean> {
    const { socket } = this;
    if (!socket || !(await this.isDelivered(LEAVE_MS))) return false;
    this.socket = undefined;
    const closing = once(socket.end(), 'end').then(
      () => true,
      () => false,
    );
    return withTimeout(LEAVE_MS, closing, () => false).finally(() => this.connection.stop());
  }

  /** Reconnects. Part of a fragment may have been sent, so only a new connection can carry whole ones again. */
  reset(): void {
    this.connection.stop();
    this.connection.start();
  }

  private opened(socket: Socket): void {
    this.socket = socket;
    this.hasReadAll = this.isSilent = this.hasSent = false;
    socket.on('end', () => this.socket === socket && void this.endAfterPeer(socket));
    void this.watch(socket);
    if (!this.wasLost) return;
    this.wasLost = false;
    this.log.repeated(
      { severity: 'INFO', id: 'reconnected', what: 'reconnections of the ROS' },
      () => `Reconnected ${this.description}.`,
    );
  }

  /** A ROS that only half-closes ends its side in the same way as one that has read all. Only its own PC can tell. */
  private async endAfterPeer(socket: Socket): Promise<void> {
    this.socket = undefined;
    const isWriting = socket.writableLength > 0;
    const state = await tcpStateOf(socket);
    if (!socket.destroyed) this.hasReadAll = !isWriting && state?.unacknowledgedBytes === 0 && state.unreadByPeer === 0;
    socket.destroy();
  }

  private async watch(socket: Socket): Promise<void> {
    for (let answeredMs = monotonicMs(); !socket.destroyed; await sleep(WATCH_MS, undefined, { ref: false })) {
      const { unanswered = 0 } = (await tcpStateOf(socket)) ?? {};
      if (unanswered === 0) answeredMs = monotonicMs();
      if (!socket.destroyed) this.isSilent = monotonicMs() - answeredMs > SILENCE_MS;
      if (this.isSilent && unanswered >= LEAST_UNANSWERED) socket.destroy(new Error('its PC does not answer'));
    }
  }

  private lost(reason: string): void {
    this.wasLost = true;
    this.log.repeated(
      { severity: 'ERROR', id: 'connectionLost', what: 'lost connections to the ROS' },
      () => `Lost ${this.description}: ${reason}. Busy is held until it is back.`,
    );
    const doubt = this.hasReadAll ? undefined : reason;
    if (!this.onEnded && this.hasSent) this.doubt ??= doubt;
    this.hasSent = false;
    this.onEnded?.(doubt);
  }
}
