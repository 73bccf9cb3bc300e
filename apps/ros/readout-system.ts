import { SrodError } from '../../libs/base/errors.js';
import { hex } from '../../libs/formats/wire.js';
import type { RosStatus } from './protocol.js';
import { RosLink } from './intake/ros-link.js';

export const MAX_ROS_LINKS = 64;
const MAX_TAKE_WORDS = 1 << 18;

/** The buffers of all readout links, and what the trigger may ask of them. It has no sockets. */
export class ReadoutSystem {
  readonly links: RosLink[] = [];
  junkBytes = 0;
  private requests = 0;
  private clears = 0;
  private notDeleted = 0;

  /** A link is known from its first fragment on, or from the start if it is among `sourceIds`. */
  constructor(
    private readonly bufferBytes: number,
    sourceIds: readonly number[] = [],
  ) {
    for (const sourceId of sourceIds) this.linkOf(sourceId);
  }

  linkOf(sourceId: number): RosLink {
    const known = this.links.find((link) => link.sourceId === sourceId);
    if (known) return known;
    if (this.links.length === MAX_ROS_LINKS) throw new SrodError(`The ROS takes at most ${MAX_ROS_LINKS} links.`);
    this.links.push(new RosLink(sourceId, this.bufferBytes));
    return this.links.at(-1) as RosLink;
  }

  /** One ROB fragment for each link, valid until more fragments come. */
  request(extendedL1id: number, sourceIds: readonly number[] = []): Int32Array[] {
    const links = sourceIds.length === 0 ? this.links : [...new Set(sourceIds)].map((id) => this.knownLink(id));
    this.requests++;
    return links.map((link) => link.fragmentFor(extendedL1id | 0));
  }

  isPending(extendedL1id: number): boolean {
    for (const link of this.links) if (link.mayStillCome(extendedL1id)) return true;
    return this.links.length === 0;
  }

  /** Returns false for a not-deleted event: one whose fragment has yet to come, and will then stay. */
  clear(extendedL1id: number): boolean {
    const isTooEarly = this.isPending(extendedL1id | 0);
    this.clears++;
    if (isTooEarly) this.notDeleted++;
    this.collect(extendedL1id | 0);
    return !isTooEarly;
  }

  /** Frees an event without counting a clear. */
  collect(extendedL1id: number): void {
    for (const { buffer } of this.links) buffer.clear(extendedL1id);
  }

  /** Copies of the oldest fragments, which are freed. */
  take(limit: number): Int32Array[] {
    const taken: Int32Array[] = [];
    for (let words = 0, before = -1; taken.length > before;) {
      before = taken.length;
      for (const { buffer } of this.links) {
        const { oldestL1id } = buffer;
        if (oldestL1id === undefined || taken.length >= limit || words >= MAX_TAKE_WORDS) continue;
        const rob = (buffer.find(oldestL1id) as Int32Array).slice();
        buffer.clear(oldestL1id);
        taken.push(rob);
        words += rob.length;
      }
    }
    return taken;
  }

  /** Forgets all fragments and counts. */
  reset(): void {
    this.requests = this.clears = this.notDeleted = this.junkBytes = 0;
    for (const link of this.links) link.reset();
  }

  status(): RosStatus {
    const { requests, clears, notDeleted, junkBytes } = this;
    return { links: this.links.map((link) => link.status()), requests, clears, notDeleted, junkBytes };
  }

  private knownLink(sourceId: number): RosLink {
    const link = this.links.find((known) => known.sourceId === sourceId);
    if (!link) throw new SrodError(`The ROS has no link with source id ${hex(sourceId)}.`);
    return link;
  }
}
