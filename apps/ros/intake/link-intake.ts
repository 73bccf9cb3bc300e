import type { Socket } from 'node:net';
import { monotonicMs } from '../../../libs/base/clock.js';
import type { FragmentView } from '../../../libs/formats/fragment.js';
import { Header } from '../../../libs/formats/rob.js';
import { readDirectly } from './direct-read.js';
import { FragmentSplitter } from './fragment-splitter.js';
import type { ReadoutSystem } from '../readout-system.js';
import type { RosLink } from './ros-link.js';

const XOFF_POLL_MS = 1;
/** Time that a rate-limited link has left unused counts for no longer than this. */
const CREDIT_MS = 20;

/** Sees each of a link's fragments as it is stored. */
export interface FragmentObserver {
  observe(fragment: FragmentView, arrivalMs: number): void;
}

export interface IntakeOptions {
  maxRodWords: number;
  /** Takes no more fragments a second than this, to play a slow ROS. */
  maxRateHz: number;
  observerOf(this: void, sourceId: number): FragmentObserver | undefined;
}

/** One connection of a readout link. Its first fragment identifies the source. XOFF means not reading the socket. */
export class LinkIntake {
  private readonly splitter: FragmentSplitter;
  private link?: RosLink;
  private observer?: FragmentObserver;
  private readonly socket: Socket;
  private holdsFragment = false;
  private nextFragmentMs = 0;
  private timer?: NodeJS.Timeout;

  constructor(
    accepted: Socket,
    private readonly system: ReadoutSystem,
    private readonly options: IntakeOptions,
  ) {
    this.splitter = new FragmentSplitter(options.maxRodWords);
    this.socket = readDirectly(accepted, {
      buffer: () => this.splitter.room(),
      callback: (sizeBytes) => this.onRead(sizeBytes),
    });
    this.socket.on('error', () => undefined).resume();
  }

  /** Whether the connection has closed, and all that came before that is stored. */
  get isDone(): boolean {
    return this.socket.closed && !this.timer;
  }

  close(): void {
    clearTimeout(this.timer);
    this.socket.destroy();
  }

  private onRead(sizeBytes: number): boolean {
    this.splitter.added(sizeBytes);
    this.work();
    return true;
  }

  private work(): void {
    this.timer = undefined;
    try {
      if (this.storeWholeFragments()) return void this.socket.resume();
    } catch {
      // The ROS has no buffer left for another source.
      return this.close();
    }
    this.socket.pause();
    this.timer = setTimeout(() => this.work(), XOFF_POLL_MS);
  }

  private storeWholeFragments(): boolean {
    const { splitter } = this;
    const { fragment } = splitter;
    const nowMs = monotonicMs();
    const gapMs = 1000 / this.options.maxRateHz;
    this.nextFragmentMs = Math.max(this.nextFragmentMs, nowMs - CREDIT_MS);
    while (this.holdsFragment || splitter.next()) {
      const link = this.link ?? this.identify(fragment);
      this.holdsFragment = this.nextFragmentMs > nowMs || !link.receive(fragment);
      if (this.holdsFragment) break;
      if (splitter.isMended) link.buffer.flush();
      this.nextFragmentMs += gapMs;
      this.observer?.observe(fragment, nowMs);
    }
    this.link?.buffer.flush();
    if (!this.holdsFragment) splitter.prepareRead();
    this.system.junkBytes += splitter.junkBytes;
    splitter.junkBytes = 0;
    return !this.holdsFragment;
  }

  private identify({ words, start }: FragmentView): RosLink {
    this.link = this.system.linkOf(words[start + Header.SourceId] >>> 0);
    this.observer = this.options.observerOf(this.link.sourceId);
    return this.link;
  }
}
