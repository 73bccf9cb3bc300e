import { setTimeout as sleep } from 'node:timers/promises';
import { plural } from '../../../libs/base/text/units.js';
import { BUILDER_COUNTERS } from '../../../libs/runtime/counters/layouts.js';
import { type ContainerEncoder, l1idAt } from '../../../libs/formats/files/containers.js';
import { RUN_START, type RunPosition } from '../../../libs/run-record/ledger/loss.js';
import type { Batch } from '../assembly/batch.js';
import type { OutputAccount } from './output-account.js';
import type { ReadoutLink } from './readout-link.js';
import type { Sink } from './sink.js';

const Field = BUILDER_COUNTERS.app;
const UNKNOWN = -1;
const RETRY_MS = 20;
/** More than the socket buffers of both PCs hold, at the limits that Linux comes with. */
const UNREAD_BYTES = 64 << 20;
const BYTES_BETWEEN_MARKS = 1 << 20;

export class RosSink implements Sink {
  readonly name = 'ros';
  /** Run positions on this connection that the ROS may not have read past, earliest first. */
  private marks: { place: RunPosition; sentBytes: number }[] = [];
  private sentBytes = 0;
  private isWriting = false;
  /** Why this sink was given up, if it was. */
  private obstacle?: string;

  constructor(
    private readonly link: ReadoutLink,
    readonly account: OutputAccount,
    private readonly encoder: ContainerEncoder,
  ) {
    link.onEnded = (doubt) => this.endConnection(doubt && `The connection to the ROS ended (${doubt})`);
  }

  get advice(): string | undefined {
    return this.link.isFailing ? 'Bring the ROS back. It is reconnected by itself.' : undefined;
  }

  async write(batch: Batch): Promise<void> {
    if (this.obstacle) return;
    const { account, link } = this;
    const bytes = this.encoder.isIdentity ? batch.bytes : this.encoder.encode(batch.words, 0, batch.length).bytes;
    this.isWriting = true;
    while (!this.obstacle) {
      if (link.isWritable && (await this.send(bytes))) {
        account.noteWritten(l1idAt(batch.words, 0), {
          event: account.written.event + batch.events,
          l1id: batch.lastL1id,
        });
        break;
      }
      await sleep(RETRY_MS);
    }
    this.isWriting = false;
  }

  giveUp(): void {
    if (this.obstacle) return;
    this.obstacle = this.link.isFailing ? 'it is not connected' : 'it holds XOFF';
    if (this.isWriting) this.link.reset();
  }

  checkpoint(counters: Float64Array): void {
    const { written } = this.account;
    const read = this.marks[0]?.place ?? written;
    counters[Field.rosEvents] = written.event;
    counters[Field.rosReadEvents] = read.event;
    counters[Field.rosReadL1id] = read.l1id ?? UNKNOWN;
  }

  /** For a series' next run: the ROS may not have read the last one's fragments yet, or have gone without them. */
  followOn(): void {
    const { doubt, hasSent } = this.link;
    if (hasSent || doubt) this.marks = [{ place: RUN_START, sentBytes: 0 }];
    if (doubt) this.endConnection(`The connection to the ROS ended after the last run (${doubt})`);
  }

  /** Reports that the ROS may lack or repeat events, since the builder that left these counters died. */
  takeOver(counters: Float64Array): void {
    const l1id = counters[Field.rosReadL1id];
    const after = { event: counters[Field.rosReadEvents], l1id: l1id === UNKNOWN ? null : l1id };
    this.account.doubt('rosLost', after, 'The builder died, so the ROS may have some events twice, or lack some.');
  }

  async close(builtEvents: number, stallMs: number): Promise<void> {
    const { account, link, marks } = this;
    const givenUp = builtEvents - account.written.event;
    if (givenUp > 0) {
      const problem = `STOP gave up ${plural(givenUp, 'event')} that the ROS did not take (${this.obstacle}).`;
      account.doubt('gaveUp', marks[0]?.place ?? account.written, problem);
    } else if (this.sentBytes > 0 && marks.length > 0 && !(await link.isDelivered(stallMs))) {
      // If the connection has just ended, let its own handler report that first.
      if (!link.isWritable) await sleep(RETRY_MS);
      this.endConnection('STOP could not wait for the ROS to take its last fragments');
    }
    link.onEnded = link.doubt = undefined;
  }

  private send(bytes: Uint8Array): Promise<boolean> {
    const { marks, sentBytes } = this;
    if (sentBytes - (marks.at(-1)?.sentBytes ?? -Infinity) >= BYTES_BETWEEN_MARKS)
      marks.push({ place: this.account.written, sentBytes });
    while (marks.length > 1 && sentBytes - marks[1].sentBytes > UNREAD_BYTES) marks.shift();
    this.sentBytes += bytes.length;
    return this.link.send(bytes);
  }

  private endConnection(doubt: string | undefined): void {
    const [earliest] = this.marks;
    this.marks = [];
    if (earliest && doubt) this.account.doubt('rosLost', earliest.place, `${doubt}, so it may lack some events.`);
  }
}
