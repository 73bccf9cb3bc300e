import type { LinkConfig } from '../../../libs/config/schema.js';
import { BUILDER_COUNTERS, type FaultKind } from '../../../libs/counters/layouts.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';

export const LinkField = BUILDER_COUNTERS.link;

/** `describe` says what was expected and what came. It is called at once or not at all. */
export type FaultListener = (link: LinkConfig, kind: FaultKind, describe: () => string) => void;

export interface LinkParts {
  config: LinkConfig;
  ring: RingReader;
  /** The link's row of the builder's counters. */
  counters: Float64Array;
  onFault: FaultListener;
}

/** What the TTC link and the boards' links have in common: a read position in a ring, and fault counters. */
export class LinkStream {
  readonly config: LinkConfig;
  readonly ring: RingReader;
  readonly view: DataView;
  /** Everything before this position is built or discarded. */
  position: number;
  lastInputMs = 0;
  protected readonly counters: Float64Array;
  private readonly onFault: FaultListener;
  private provenConnection: number;

  constructor({ config, ring, counters, onFault }: LinkParts) {
    this.config = config;
    this.ring = ring;
    this.counters = counters;
    this.onFault = onFault;
    this.view = new DataView(ring.bytes.buffer);
    this.position = ring.start;
    this.provenConnection = ring.connection;
  }

  get unreadBytes(): number {
    return this.ring.bytesFrom(this.position);
  }

  /** Whether the link has been connected anew, and has sent nothing since. */
  get isNewlyConnected(): boolean {
    return this.ring.isLinkOpen && this.ring.connection !== this.provenConnection;
  }

  acceptConnection(): void {
    this.provenConnection = this.ring.connection;
  }

  refresh(nowMs: number): void {
    if (this.ring.refresh() === 0) return;
    this.lastInputMs = nowMs;
    this.acceptConnection();
  }

  discardUpTo(position: number): void {
    this.counters[LinkField.discardedBytes] += (position - this.position) | 0;
    this.position = position | 0;
  }

  fault(kind: FaultKind, describe: () => string, count = 1): void {
    this.counters[LinkField[kind]] += count;
    this.onFault(this.config, kind, describe);
  }

  /** Writes what a successor needs into the counters. */
  checkpoint(): void {
    this.counters[LinkField.position] = this.position;
  }
}
