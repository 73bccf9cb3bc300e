import { reasonOf, Refusal, SrodError } from '../../libs/base/errors.js';
import { formatEndpoint } from '../../libs/base/network/net.js';
import type { Status } from '../../libs/run-control/status.js';
import { isInRun, isTakingData, type State } from '../../libs/run-control/state-machine.js';
import type { Log } from '../../libs/runtime/log/log.js';
import { releaseBusyLine } from '../../libs/sitcp/rbcp/busy-line.js';
import type { RootRecord } from './root-memory.js';
import type { SegmentGroup } from './segment-group.js';
import type { SegmentPeer } from './segment-peer.js';

/** How often one segment is brought back into one run without the operator. */
const MAX_REJOINS = 5;
/** The most departures noted for a segment in a run, since the root's record must fit one NATS message. */
const MOST_NOTED = 100;

const isConfigured = (state: State = 'NONE'): boolean => state !== 'NONE' && state !== 'INITIAL';

/** Segments that leave a partition and come back to it, by the operator's wish or by a failure. */
export class Membership {
  private readonly absentees = new Set<SegmentPeer>();

  constructor(
    private readonly group: SegmentGroup,
    private readonly record: RootRecord,
    private readonly log: Log,
  ) {}

  notePresence(peer: SegmentPeer): void {
    if (peer.isReachable && this.absentees.delete(peer))
      this.log.write('INFO', 'segmentBack', `Segment ${peer.name} is heard from again.`);
    if (peer.isReachable || !peer.status || this.absentees.has(peer)) return;
    this.absentees.add(peer);
    this.log.write('ERROR', 'segmentLost', `Segment ${peer.name}: ${peer.absence}`);
  }

  /** Notes the segments that have left the run, as at their own port, while others are still in it. */
  noteLeavers(): void {
    const { run } = this.record;
    const { reachable } = this.group;
    if (!run || !reachable.some(({ status }) => isTakingData(status?.state))) return;
    for (const peer of reachable) {
      const { state, runNumber, events } = peer.status as Status;
      const isTaking = isTakingData(state) && runNumber === run.number;
      const isNoted = run.restarts.some(({ app }) => app === peer.name) || this.wasRestarted(peer);
      if (!isTaking && !isNoted && events < (run.options.events ?? Infinity))
        this.noteInRun(peer, 'it was stopped by itself');
    }
  }

  noteRemovedLinks(): void {
    for (const { name, status } of this.group.settled) {
      if (!status || !isConfigured(status.state)) continue;
      const removed = status.links.filter(({ state }) => state === 'removed').map((link) => link.name);
      this.record.removedLinks = { ...this.record.removedLinks, [name]: removed };
    }
  }

  wasRestarted({ name, incarnation, status }: SegmentPeer): boolean {
    return incarnation !== this.record.incarnations[name] && status?.state === 'INITIAL';
  }

  /** The restarted segments to bring back. None if all were, as after a power cut, since no run is left to rejoin. */
  toRejoin(state: State): SegmentPeer[] {
    const { settled } = this.group;
    const restarted = isConfigured(state) ? settled.filter((peer) => this.wasRestarted(peer)) : [];
    return restarted.length < settled.length ? restarted : [];
  }

  async exclude(peer: SegmentPeer): Promise<void> {
    if (this.group.included.every((other) => other === peer)) throw new Refusal(`${peer.name} is the last segment.`);
    this.noteRemovedLinks();
    if (!this.group.isExcluded(peer)) this.noteInRun(peer, 'the operator excluded it');
    this.record.excluded = [...new Set([...this.record.excluded, peer.name])];
    try {
      if (peer.isReachable) await this.group.goTo('INITIAL', [peer], { isExcluded: true });
      else await this.releaseLineOf(peer);
    } catch (error) {
      const text = `The busy line of ${peer.name} may still be on, and must be masked by hand: ${reasonOf(error)}`;
      this.log.write('WARNING', 'busy', text);
    }
  }

  /** Takes a segment to the partition's state, and into the run that is under way. */
  async include(peer: SegmentPeer, state: State): Promise<void> {
    const isRejoining = isTakingData(state);
    // A failed attempt leaves the segment CONFIGURED from an older file, so go back and read the file again.
    if (peer.status?.state === 'CONFIGURED' && state !== 'CONFIGURED') await this.group.goTo('INITIAL', [peer]);
    if (isConfigured(state) && !isConfigured(peer.status?.state)) await this.configure(peer, isRejoining);
    await this.group.goTo(isInRun(state) && !isRejoining ? 'CONNECTED' : state, [peer], { isRejoining });
    this.record.excluded = this.record.excluded.filter((name) => name !== peer.name);
    if (isRejoining) await this.group.releaseBusy([peer]);
  }

  async rejoin(peer: SegmentPeer, state: State): Promise<void> {
    const { name, incarnation } = peer;
    this.record.incarnations[name] = incarnation;
    if ((this.record.run?.restarts.filter(({ app }) => app === name).length ?? 0) >= MAX_REJOINS) {
      throw new SrodError(
        `Segment ${name} has been restarted ${MAX_REJOINS} times in this run. Include or exclude it by hand.`,
      );
    }
    this.noteInRun(peer, 'it was restarted');
    await this.include(peer, state);
    this.log.write('INFO', 'segmentBack', `Segment ${name} was restarted, and is back in the state ${state}.`);
  }

  /** Configures the segment, and removes again the links that were removed when it left. */
  private async configure(peer: SegmentPeer, isRejoining: boolean): Promise<void> {
    const removed = this.record.removedLinks?.[peer.name] ?? [];
    await this.group.goTo('CONFIGURED', [peer], { isRejoining });
    for (const { name, state } of peer.status?.links ?? [])
      if (removed.includes(name) && state !== 'disabled')
        await this.group.change({ setLink: { name, isRemoved: true } }, [peer]);
  }

  /** Releases the busy that a dead segment left on, unless another segment's line has the same address. */
  private async releaseLineOf({ config: { busy }, name }: SegmentPeer): Promise<void> {
    if (!busy.line) return;
    const address = formatEndpoint(busy.line);
    const twin = this.group.all.find(
      (other) => other.name !== name && other.config.busy.line && formatEndpoint(other.config.busy.line) === address,
    );
    if (twin) throw new SrodError(`Segment ${twin.name} has the same address.`);
    await releaseBusyLine(busy.line);
  }

  private noteInRun({ name }: SegmentPeer, reason: string): void {
    const restarts = this.record.run?.restarts ?? [];
    if (restarts.filter(({ app }) => app === name).length < MOST_NOTED)
      restarts.push({ time: new Date().toISOString(), app: name, reason });
  }
}
