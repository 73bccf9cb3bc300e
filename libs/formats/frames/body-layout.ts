import type { BoardDescription } from './board-description.js';

/** Where the values lie between a described frame's header and trailer. An *entry* is a word, or one sample of all channels. */
export class BodyLayout {
  /** The number of sampled channels, or 0 unless the body is samples. */
  readonly channels: number;
  readonly entryBytes: number;
  /** What the channels' own headers and trailers take together. */
  readonly framingBytes: number;
  private readonly valueBytes: number;
  /** Set only if the channels come one after the other. */
  private readonly channelHeaderBytes?: number;

  constructor({ samples }: Pick<BoardDescription, 'samples'>) {
    const { headerBytes = 0, trailerBytes = 0 } = samples?.byChannel ?? {};
    this.channels = samples?.channels ?? 0;
    this.valueBytes = samples?.bytes ?? 4;
    this.entryBytes = this.valueBytes * Math.max(1, this.channels);
    this.framingBytes = this.channels * (headerBytes + trailerBytes);
    if (samples?.byChannel) this.channelHeaderBytes = headerBytes;
  }

  /** The bytes at the body's end that are of no entry. Channels that cannot be equally long are left over whole. */
  leftoverIn(bodyBytes: number): number {
    const rest = (bodyBytes - this.framingBytes) % this.entryBytes;
    if (this.channelHeaderBytes === undefined) return rest;
    return bodyBytes >= this.framingBytes && rest === 0 ? 0 : bodyBytes;
  }

  entriesIn(bodyBytes: number): number {
    return Math.max(0, bodyBytes - this.leftoverIn(bodyBytes) - this.framingBytes) / this.entryBytes;
  }

  /** From the body's start. */
  offsetOf(bodyBytes: number, entry: number, channel: number): number {
    if (this.channelHeaderBytes === undefined) return entry * this.entryBytes + channel * this.valueBytes;
    return channel * (bodyBytes / this.channels) + this.channelHeaderBytes + entry * this.valueBytes;
  }
}
