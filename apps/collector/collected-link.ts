import { formatEndpoint } from '../../libs/base/network/net.js';
import type { AppContext } from '../../libs/processes/app/app-host.js';
import type { RingLevel } from '../../libs/processes/app/protocol.js';
import type { LinkConfig } from '../../libs/schema/config.js';
import { COLLECTOR_COUNTERS } from '../../libs/runtime/counters/layouts.js';
import type { RingWriter } from '../../libs/ring/ring-writer.js';
import { type LinkEvents, LinkReader } from './link-reader.js';
import type { ReadPacer } from './read-pacer.js';

const Field = COLLECTOR_COUNTERS.link;
const WATCH_MS = 1;

/** A link as the rest of the cluster sees it: its counters, its messages, and its ring's level, which drives busy. */
export class CollectedLink implements LinkEvents {
  readonly reader: LinkReader;
  private readonly config: LinkConfig;
  private readonly counters: Float64Array;
  private readonly highBytes: number;
  private readonly lowBytes: number;
  private level?: RingLevel;
  private watcher?: NodeJS.Timeout;
  private wasLost = false;
  private isNewConnection = false;

  constructor(
    private readonly context: AppContext,
    readonly link: number,
    private readonly ring: RingWriter,
    private readonly pacer: ReadPacer,
  ) {
    const { links, busy } = context.config;
    this.config = links[link];
    this.counters = COLLECTOR_COUNTERS.row(context.block.values, link);
    this.highBytes = busy.assertAt * ring.capacityBytes;
    this.lowBytes = busy.releaseAt * ring.capacityBytes;
    this.reader = new LinkReader(this.config, ring, this);
    this.judgeLevel();
  }

  get description(): string {
    return `${this.config.name} at ${formatEndpoint(this.config)}`;
  }

  received(sizeBytes: number): void {
    this.counters[Field.receivedBytes] += sizeBytes;
    this.counters[Field.reads]++;
    if (this.isNewConnection) this.context.notify({ kind: 'linkData', link: this.link });
    this.isNewConnection = false;
    this.pacer.noteRead(sizeBytes);
    this.judgeLevel();
  }

  opened(): void {
    this.counters[Field.connections]++;
    this.isNewConnection = true;
    this.judgeLevel();
    this.context.notify({ kind: 'linkOpen', link: this.link, isOpen: true });
    if (!this.wasLost) return;
    const topic = { severity: 'INFO', id: 'reconnected', link: this.config.name, what: 'reconnections' } as const;
    this.context.log.repeated(topic, () => `${this.description} is connected again.`);
  }

  lost(reason: string): void {
    this.wasLost = true;
    this.context.notify({ kind: 'linkOpen', link: this.link, isOpen: false, lostBecause: reason });
    const topic = {
      severity: 'ERROR',
      id: 'connectionLost',
      link: this.config.name,
      what: 'lost connections',
    } as const;
    const outcome = this.config.kind === 'ttc' ? 'Busy is held' : 'The run goes on without it';
    this.context.log.repeated(topic, () => `Lost ${this.description}: ${reason}. ${outcome} until it reconnects.`);
  }

  close(): void {
    this.wasLost = false;
    this.reader.close();
    this.context.notify({ kind: 'linkOpen', link: this.link, isOpen: false });
  }

  updateCounters(): void {
    this.ring.refresh();
    this.counters[Field.usedBytes] = this.ring.usedBytes;
  }

  /** Reports the ring's level when it changes. Only a read can raise it, so it is polled only while it has to fall. */
  private judgeLevel(): void {
    const { usedBytes } = this.ring;
    const level = usedBytes >= this.highBytes ? 'high' : usedBytes > this.lowBytes ? 'between' : 'low';
    if (level !== this.level) this.context.notify({ kind: 'ringLevel', link: this.link, level });
    this.level = level;
    if (level !== 'low' || this.reader.isPaused) this.watcher ??= setTimeout(() => this.watch(), WATCH_MS);
  }

  private watch(): void {
    this.watcher = undefined;
    this.ring.refresh();
    this.reader.resumeIfRoom();
    this.judgeLevel();
  }
}
