import type { Socket } from 'node:net';
import type { Endpoint } from '../../libs/base/network/net.js';
import { Reconnector } from '../../libs/base/network/reconnector.js';
import type { RingWriter } from '../../libs/ring/ring-writer.js';

const LARGEST_READ_BYTES = 1 << 18;

export interface LinkEvents {
  received(sizeBytes: number): void;
  opened(): void;
  lost(reason: string): void;
}

/** One board's TCP stream, read straight into its ring. It knows nothing of frames. */
export class LinkReader {
  readonly connection: Reconnector;
  private socket?: Socket;
  /** While reading is paused: the size of the view that the socket holds, which must be free before it goes on. */
  private awaitedBytes = 0;

  constructor(
    board: Endpoint,
    private readonly ring: RingWriter,
    private readonly events: LinkEvents,
  ) {
    ring.setLinkOpen(false);
    this.connection = new Reconnector(board, {
      options: { onread: { buffer: () => this.nextView(), callback: (sizeBytes) => this.onRead(sizeBytes) } },
      dialled: (socket) => this.dialled(socket),
      opened: () => {
        ring.setLinkOpen(true);
        events.opened();
      },
      lost: (reason) => {
        ring.setLinkOpen(false);
        events.lost(reason);
      },
    });
  }

  get isPaused(): boolean {
    return this.awaitedBytes > 0;
  }

  resumeIfRoom(): void {
    if (!this.isPaused || this.ring.freeBytes < this.awaitedBytes) return;
    this.awaitedBytes = 0;
    this.socket?.resume();
  }

  close(): void {
    this.connection.stop();
    this.ring.setLinkOpen(false);
  }

  private dialled(socket: Socket): void {
    this.socket = socket;
    if (this.isPaused) socket.pause();
  }

  private onRead(sizeBytes: number): boolean {
    this.ring.publish(sizeBytes);
    this.ring.refresh();
    this.events.received(sizeBytes);
    if (this.ring.freeBytes === 0) this.socket?.pause();
    return true;
  }

  /**
   * Node asks for the next view after every read, even one that paused the socket, and fails on an empty view. So a
   * full ring hands out bytes that are not yet free, and the socket stays paused until they are.
   */
  private nextView(): Uint8Array {
    const { freeBytes, capacityBytes } = this.ring;
    const view = this.ring.nextView(Math.min(freeBytes || capacityBytes / 8, LARGEST_READ_BYTES));
    this.awaitedBytes = freeBytes === 0 ? view.length : 0;
    return view;
  }
}
