import { createServer, type Socket } from 'node:net';
import { Wire } from '../../../libs/formats/wire.js';
import type { CoreRegisters } from './core-registers.js';

/** Nagle buffering lets a short segment go once nothing has been written for this long. */
const NAGLE_MS = 4;
/** With padding, a board that has sent no full segment for this long fills one up. At 100 kHz they fill sooner. */
const PAD_AFTER_MS = 2;
/** With this much that the host has not taken, the board raises its own busy. */
const FIFO_BYTES = 1 << 16;
/** How long a board that ignores the host's FIN goes on sending. */
const AFTER_FIN_MS = 500;

/** A board's SiTCP data port: a TCP server for one client, with the core's buffering. */
export class DataPort {
  readonly server = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => this.accept(socket));
  onConnect?: () => void;
  ignoresFin = false;
  /** Nothing leaves before this time. */
  stalledUntilMs = 0;
  sentBytes = 0;
  padWords = 0;
  /** Frames are written straight into `view` at `end`, after a `reserve`. */
  view = new DataView(new ArrayBuffer(1 << 16));
  end = 0;
  private bytes = new Uint8Array(this.view.buffer);
  /** The bytes before this were handed to the socket, and must not move while `isSending`. */
  private start = 0;
  private isSending = false;
  private client?: Socket;
  private lastWriteMs = 0;
  private lastSegmentMs = 0;

  constructor(private readonly registers: CoreRegisters) {}

  get isConnected(): boolean {
    return this.client !== undefined;
  }

  get isFull(): boolean {
    return this.end - (this.isSending ? 0 : this.start) > FIFO_BYTES && this.end > this.start;
  }

  get isEmpty(): boolean {
    return this.end === this.start;
  }

  reserve(sizeBytes: number): void {
    if (this.end + sizeBytes <= this.bytes.length) return;
    const larger = new Uint8Array(2 * (this.end + sizeBytes));
    larger.set(this.bytes.subarray(0, this.end));
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  /** Takes the bytes up to `end`, the last of which were written at `timeMs`. */
  commit(end: number, timeMs: number): void {
    if (end === this.end) return;
    this.lastWriteMs = timeMs;
    this.end = end;
  }

  append(bytes: Uint8Array, timeMs: number): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.end);
    this.commit(this.end + bytes.length, timeMs);
  }

  /** Sends what the core would have sent by `nowMs`, up to which all triggers have been written. */
  transmit(nowMs: number, padding: 'on' | 'off'): void {
    if (!this.client) this.end = this.start;
    if (padding === 'off') this.lastSegmentMs = nowMs;
    if (this.isEmpty || this.isSending || nowMs < this.stalledUntilMs) return;
    const { mss, usesNagle } = this.registers;
    const waitingBytes = this.end - this.start;
    if (!usesNagle) return this.send(waitingBytes);
    const isPadded = waitingBytes < mss && nowMs - this.lastSegmentMs >= PAD_AFTER_MS;
    if (isPadded || waitingBytes >= mss) this.lastSegmentMs = nowMs;
    if (isPadded) this.send(this.pad(mss));
    else if (nowMs - this.lastWriteMs >= NAGLE_MS) this.send(waitingBytes);
    else if (waitingBytes >= mss) this.send(waitingBytes - (waitingBytes % mss));
  }

  /** Sends all that waits, and closes the connection. */
  hangUp(): void {
    this.client?.end(this.bytes.slice(this.start, this.end));
    this.end = this.start;
    this.client = undefined;
  }

  close(): void {
    this.client?.destroy();
    this.server.close();
  }

  private pad(mss: number): number {
    const words = Math.ceil((mss - (this.end - this.start)) / 4);
    this.reserve(4 * words);
    this.bytes.fill(Wire.PadByte, this.end, (this.end += 4 * words));
    this.padWords += words;
    return this.end - this.start;
  }

  private send(sizeBytes: number): void {
    const client = this.client as Socket;
    let isWaitedFor = false;
    client.write(this.bytes.subarray(this.start, (this.start += sizeBytes)), () => isWaitedFor && this.finishSending());
    this.sentBytes += sizeBytes;
    this.isSending = isWaitedFor = client.writableLength > 0;
    if (!isWaitedFor) this.finishSending();
  }

  private finishSending(): void {
    this.isSending = false;
    this.bytes.copyWithin(0, this.start, this.end);
    this.end -= this.start;
    this.start = 0;
  }

  private accept(socket: Socket): void {
    socket.on('error', () => undefined);
    if (this.client) return void socket.resetAndDestroy();
    const release = (): void => {
      if (this.client === socket) this.client = undefined;
      socket.destroy();
    };
    socket.on('close', release);
    socket.on('end', () => (this.ignoresFin ? setTimeout(release, AFTER_FIN_MS).unref() : release()));
    this.client = socket.resume();
    this.end = this.start;
    this.onConnect?.();
  }
}
