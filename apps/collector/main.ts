import { setTimeout as sleep } from 'node:timers/promises';
import { waitUntil } from '../../libs/base/clock.js';
import { learnNames } from '../../libs/base/network/names.js';
import { makeRealtime } from '../../libs/base/os/realtime.js';
import { tuneForDataflow, preferSmallHeap } from '../../libs/base/os/v8-flags.js';
import { type App, type AppContext, hostApp } from '../../libs/processes/app/app-host.js';
import { openRings } from '../../libs/processes/app/open-rings.js';
import type { CollectorApi, ConnectOrder } from '../../libs/processes/app/protocol.js';
import { Doorbell } from '../../libs/ring/doorbell.js';
import { RingWriter } from '../../libs/ring/ring-writer.js';
import { CollectedLink } from './collected-link.js';
import { ReadPacer } from './read-pacer.js';

const ORPHAN_LINGER_MS = 500;
const HANG_UP_MS = 50;

class Collector implements App, CollectorApi {
  private readonly links: CollectedLink[];

  constructor(context: AppContext) {
    const { arena, memories } = openRings(context);
    const pacer = new ReadPacer(new Doorbell(arena), context.config.realtime);
    this.links = memories.map(([link, ring]) => new CollectedLink(context, link, new RingWriter(ring), pacer));
    if (context.config.realtime) makeRealtime();
  }

  async connect({ timeoutMs, names, anew, unawaited }: ConnectOrder): Promise<string[]> {
    learnNames(names);
    const links = this.links.filter(({ link }) => anew?.includes(link) ?? true);
    const unconnected = (): CollectedLink[] =>
      links.filter(({ link, reader }) => !reader.connection.isOpen && !unawaited?.includes(link));
    for (const link of anew ? links : []) link.close();
    // A board has room for one client, and needs a moment to see the last one go.
    if (anew) await sleep(HANG_UP_MS);
    for (const { reader } of links) reader.connection.start();
    await waitUntil(() => unconnected().length === 0, timeoutMs);
    return unconnected().map(({ description, reader }) => `${description} (${reader.connection.failure})`);
  }

  disconnect(): void {
    for (const link of this.links) link.close();
  }

  beforeHeartbeat(): void {
    for (const link of this.links) link.updateCounters();
  }

  /** Without a master the builder still drains the links, so they are read a little longer. */
  async end({ isOrphaned }: { isOrphaned: boolean }): Promise<void> {
    if (isOrphaned) await sleep(ORPHAN_LINGER_MS);
    this.disconnect();
  }
}

hostApp((context) => {
  // A collector spends its time in system calls, so optimising gains nothing. In `threads`, the builder sets the flags.
  if (context.config.layout === 'processes') {
    tuneForDataflow();
    preferSmallHeap();
  }
  return new Collector(context);
});
