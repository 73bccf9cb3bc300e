import type { Socket } from 'node:net';
import { fileURLToPath } from 'node:url';
import protobuf, { type Type } from 'protobufjs';

const schema = protobuf.loadSync(fileURLToPath(new URL('../../../proto/ros.proto', import.meta.url)));
export const REQUEST = schema.lookupType('srod.ros.v1.Request');
export const RESPONSE = schema.lookupType('srod.ros.v1.Response');
export const MAX_REQUEST_BYTES = 1 << 20;
const MAX_VARINT_BYTES = 5;

export interface RosLinkStatus {
  sourceId: number;
  fragments: number;
  /** The fragments in which the ROS has set a status bit. */
  badFragments: number;
  /** The fragments held now, and how many of them are in the overflow store. */
  stored: number;
  inOverflow: number;
  xoff: boolean;
  xoffs: number;
}

export interface RosStatus {
  links: RosLinkStatus[];
  requests: number;
  clears: number;
  /** Events that were cleared before their fragment had come. */
  notDeleted: number;
  junkBytes: number;
}

export interface RosRequest {
  id: number;
  data?: { extendedL1id: number; sourceIds: number[] };
  clear?: { extendedL1ids: number[] };
  take?: { limit: number };
  status?: object;
}

export interface RosResponse {
  id: number;
  fragments?: { robs: Uint8Array[] };
  cleared?: { notDeleted: number };
  status?: RosStatus;
  error?: string;
}

export function sendMessage(socket: Socket, type: Type, message: RosRequest | RosResponse): boolean {
  return socket.write(type.encodeDelimited(message).finish());
}

/** Splits a stream into delimited messages. It throws at one that is too long or is not protobuf. */
export class MessageSplitter<Message> {
  private unread: Buffer = Buffer.alloc(0);
  /** The chunks of a long message are joined only once all have come. */
  private readonly chunks: Buffer[] = [];
  private lackingBytes = 0;

  constructor(
    private readonly type: Type,
    private readonly limitBytes: number,
  ) {}

  add(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.lackingBytes -= chunk.length;
    if (this.lackingBytes <= 0) this.unread = Buffer.concat([this.unread, ...this.chunks.splice(0)]);
  }

  next(): Message | undefined {
    if (this.lackingBytes > 0) return undefined;
    const { unread, type } = this;
    const start = unread.subarray(0, MAX_VARINT_BYTES).findIndex((byte) => byte < 0x80) + 1;
    if (start === 0 && unread.length < MAX_VARINT_BYTES) return undefined;
    const sizeBytes =
      start === 0 ? Infinity : unread.subarray(0, start).reduceRight((sum, byte) => sum * 0x80 + (byte & 0x7f), 0);
    if (sizeBytes > this.limitBytes)
      throw new RangeError(`a message is longer than the limit of ${this.limitBytes} bytes`);
    this.lackingBytes = start + sizeBytes - unread.length;
    if (this.lackingBytes > 0) return undefined;
    this.unread = unread.subarray(start + sizeBytes);
    return type.toObject(type.decode(unread.subarray(start, start + sizeBytes)), {
      defaults: true,
      longs: Number,
    }) as Message;
  }
}
