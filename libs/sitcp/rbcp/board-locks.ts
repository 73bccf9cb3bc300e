/**
 * Locks that keep two clusters of this PC off the same board. Each is an abstract socket: only one process can listen
 * on it, it needs no disk, and it ends with its process, however that ends.
 */
import { once } from 'node:events';
import { connect, createServer, type Server } from 'node:net';
import { text } from 'node:stream/consumers';
import { withTimeout } from '../../base/clock.js';
import { errorCode, SrodError } from '../../base/errors.js';
import { addressesOf } from '../../base/network/names.js';
import { type Endpoint, formatEndpoint } from '../../base/network/net.js';
import { printable } from '../../runtime/log/message.js';

const ANSWER_MS = 500;

/** A board's data port, or with `address` its register port or one register, or one bit of that. */
export interface BoardLock extends Endpoint {
  name: string;
  address?: number | 'registers';
  bit?: number;
}

async function holderOf(path: string): Promise<string> {
  const socket = connect(path);
  const answer = await withTimeout(ANSWER_MS, text(socket), () => '').catch(() => '');
  socket.destroy();
  return printable(answer.slice(0, 100)) || 'which does not say what it is';
}

export class BoardLocks {
  private readonly servers = new Map<string, Server>();

  /** `holder` describes us to any process that finds a board locked. */
  constructor(private readonly holder: string) {}

  /** Locks them all. Throws if another process holds one. */
  async take(all: readonly BoardLock[]): Promise<void> {
    for (const claimed of all) {
      for (const { address } of await addressesOf(claimed.host))
        await this.listen(
          `\0srod ${address} ${claimed.port} ${claimed.address ?? 'data'}${claimed.bit === undefined ? '' : `.${claimed.bit}`}`,
          claimed,
        );
    }
  }

  release(): void {
    for (const server of this.servers.values()) server.close();
    this.servers.clear();
  }

  private async listen(path: string, claimed: BoardLock): Promise<void> {
    if (this.servers.has(path)) return;
    const server = createServer((client) =>
      client
        .on('error', () => undefined)
        .end(this.holder)
        .unref(),
    ).unref();
    try {
      await once(server.listen(path), 'listening');
      this.servers.set(path, server);
    } catch (error) {
      // Only Linux has abstract sockets.
      if (errorCode(error) !== 'EADDRINUSE') return;
      const taken = `${claimed.name} at ${formatEndpoint(claimed)} belongs to another srod on this PC (${await holderOf(path)})`;
      throw new SrodError(`${taken}. Stop or disconnect that one first.`);
    }
  }
}
