import { connect, type Socket } from 'node:net';
import { formatEndpoint } from '../../../libs/base/net.js';
import { Redialer } from '../../../libs/base/redialer.js';
import type { RosOutputConfig } from '../../../libs/config/schema.js';
import type { Log } from '../../../libs/log/log.js';

/** The TCP connection to the ROS. It lasts from CONNECT to DISCONNECT, across runs, and comes back by itself. */
export class ReadoutLink {
  readonly connection: Redialer;
  readonly description: string;
  private socket?: Socket;
  private wasLost = false;

  constructor(
    readonly config: RosOutputConfig,
    private readonly log: Log,
  ) {
    this.description = `the ROS at ${formatEndpoint(config)}`;
    this.connection = new Redialer({
      // The ROS sends nothing, but only a socket that is read notices that it has gone.
      dial: () => connect({ host: config.host, port: config.port, noDelay: true }).resume(),
      opened: (socket) => this.opened(socket),
      lost: (reason) => this.lost(reason),
    });
  }

  /** Resolves to whether the kernel took all the bytes. Under XOFF, that waits. */
  send(bytes: Uint8Array): Promise<boolean> {
    const { socket } = this;
    if (!socket?.writable) return Promise.resolve(false);
    return new Promise((resolve) => socket.write(bytes, (error) => resolve(!error && !socket.destroyed)));
  }

  /** Part of a fragment may have left, so only a new connection can carry whole ones again. */
  reset(): void {
    this.connection.stop();
    this.connection.start();
  }

  private opened(socket: Socket): void {
    this.socket = socket;
    if (!this.wasLost) return;
    this.wasLost = false;
    this.log.repeated(
      { severity: 'WARNING', id: 'reconnected', what: 'reconnections of the ROS' },
      () => `Reconnected ${this.description}. Fragments that were on their way may be lost or sent twice.`,
    );
  }

  private lost(reason: string): void {
    this.wasLost = true;
    this.log.repeated(
      { severity: 'ERROR', id: 'connectionLost', what: 'lost connections to the ROS' },
      () => `Lost ${this.description}: ${reason}. Busy is held until it is back.`,
    );
  }
}
