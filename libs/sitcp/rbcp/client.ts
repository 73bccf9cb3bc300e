import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { reasonOf, SrodError } from '../../base/errors.js';
import { addressesOf } from '../../base/network/names.js';
import { type Endpoint, formatEndpoint } from '../../base/network/net.js';
import { SerialQueue } from '../../base/serial-queue.js';
import { hex } from '../../formats/wire.js';
import { decodePacket, encodePacket, Rbcp, type RbcpPacket, touchesEeprom } from './packet.js';

export interface RbcpOptions {
  timeoutMs: number;
  attempts: number;
}

export class NoAnswer extends SrodError {}

/** Reads and writes one board's registers, with one request in flight. */
export class RbcpClient {
  private socket?: Socket;
  private nextId = 0;
  private readonly queue = new SerialQueue();
  private onReply?: (reply: RbcpPacket) => void;

  constructor(
    private readonly board: Endpoint,
    private readonly options: RbcpOptions = { timeoutMs: 300, attempts: 4 },
  ) {}

  read(address: number, length: number): Promise<Uint8Array> {
    return this.enqueue(Rbcp.Read, address, length, new Uint8Array());
  }

  async write(address: number, data: Uint8Array): Promise<void> {
    if (touchesEeprom(address, data.length)) {
      throw new SrodError(`The write at ${hex(address)} is refused: the EEPROM there holds the board's licence.`);
    }
    await this.enqueue(Rbcp.Write, address, data.length, data);
  }

  /** Waits for the requests under way. */
  async close(): Promise<void> {
    await this.queue.run(() => Promise.resolve());
    this.socket?.close();
    this.socket = undefined;
  }

  private enqueue(command: number, address: number, length: number, data: Uint8Array): Promise<Uint8Array> {
    return this.queue.run(() => this.request({ command, id: 0, length, address, data }));
  }

  private async request(request: RbcpPacket): Promise<Uint8Array> {
    const { address, length } = request;
    const board = formatEndpoint(this.board);
    if (length < 1 || length > Rbcp.MaxLength)
      throw new SrodError(`RBCP moves 1 to 255 bytes at a time, not ${length}.`);
    if (address + length > 2 ** 32) throw new SrodError(`${length} bytes at ${hex(address)} pass the last address.`);
    const socket = (this.socket ??= await this.open());
    for (let attempt = 0; attempt < this.options.attempts; attempt++) {
      const reply = await this.exchange(socket, { ...request, id: this.nextId++ & 0xff });
      if (!reply) continue;
      if (reply.command & Rbcp.BusErrorFlag)
        throw new SrodError(`${board} has no register at ${hex(address)} (bus error).`);
      return reply.data.subarray(0, length);
    }
    throw new NoAnswer(`${board} does not answer over RBCP. Check the board's power, address and UDP port.`);
  }

  private exchange(socket: Socket, request: RbcpPacket): Promise<RbcpPacket | undefined> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.options.timeoutMs, undefined);
      this.onReply = (reply) => {
        if (!answers(reply, request)) return;
        clearTimeout(timer);
        resolve(reply);
      };
      socket.send(encodePacket(request));
    });
  }

  /** A connected socket, so that the kernel drops what other senders send. */
  private async open(): Promise<Socket> {
    const { host, port } = this.board;
    let socket: Socket | undefined;
    try {
      // SiTCP speaks only IPv4.
      const [{ address, family }] = (await addressesOf(host)).toSorted((a, b) => a.family - b.family);
      socket = createSocket(family === 6 ? 'udp6' : 'udp4');
      socket.connect(port, address);
      await once(socket, 'connect');
    } catch (cause) {
      socket?.close();
      throw new SrodError(`Cannot reach ${formatEndpoint(this.board)} over RBCP: ${reasonOf(cause)}.`, { cause });
    }
    // A refused datagram is no different from a lost one: the time-out deals with both.
    socket.on('error', () => undefined);
    return socket.on('message', (bytes) => {
      const reply = decodePacket(bytes);
      if (reply) this.onReply?.(reply);
    });
  }
}

function answers(reply: RbcpPacket, request: RbcpPacket): boolean {
  if (reply.id !== request.id || (reply.command & ~Rbcp.BusErrorFlag) !== (request.command | Rbcp.ReplyFlag))
    return false;
  // The length of a bus error cannot be trusted.
  if (reply.command & Rbcp.BusErrorFlag) return true;
  return reply.address === request.address && reply.data.length >= request.length;
}
