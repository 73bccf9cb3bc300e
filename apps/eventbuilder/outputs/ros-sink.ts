import { setTimeout as sleep } from 'node:timers/promises';
import { BUILDER_COUNTERS } from '../../../libs/counters/layouts.js';
import { ContainerEncoder, endOfRob } from '../../../libs/formats/containers.js';
import type { Batch } from '../core/batch.js';
import type { ReadoutLink } from './readout-link.js';
import type { Sink } from './sink.js';

const Field = BUILDER_COUNTERS.app;
const RETRY_MS = 20;

export class RosSink implements Sink {
  readonly name = 'ros';
  events: number;
  obstacle = 'it holds XOFF';
  private readonly encoder: ContainerEncoder;
  private isWriting = false;
  private isGivenUp = false;

  constructor(
    private readonly link: ReadoutLink,
    counters: Float64Array,
  ) {
    this.encoder = new ContainerEncoder(link.config.format, link.config.crc);
    this.events = counters[Field.rosEvents];
  }

  get isFailing(): boolean {
    return !this.link.connection.isOpen;
  }

  async write(batch: Batch): Promise<void> {
    if (this.isGivenUp) return;
    const bytes = this.encode(batch);
    this.isWriting = true;
    while (!this.isGivenUp) {
      if (await this.link.send(bytes)) {
        this.events += batch.events;
        break;
      }
      await sleep(RETRY_MS);
    }
    this.isWriting = false;
  }

  giveUp(): void {
    if (this.isFailing && !this.isGivenUp) this.obstacle = 'it is not connected';
    if (this.isWriting && !this.isGivenUp) this.link.reset();
    this.isGivenUp = true;
  }

  checkpoint(counters: Float64Array): void {
    counters[Field.rosEvents] = this.events;
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private encode(batch: Batch): Uint8Array {
    if (this.encoder.isIdentity) return batch.bytes;
    const { words, length } = batch;
    for (let at = 0; at < length; at = endOfRob(words, at)) this.encoder.addEvent(words, at, endOfRob(words, at));
    return this.encoder.take();
  }
}
