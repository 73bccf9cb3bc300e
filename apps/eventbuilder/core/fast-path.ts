import type { Log } from '../../../libs/log/log.js';
import { pulseBcidOf } from '../rule/bcids.js';
import { NONE } from '../rule/evidence.js';
import type { Batch } from './batch.js';
import { triggersBeforeFrames } from './far-ahead.js';
import { reportMoreFaults } from './fault-messages.js';
import type { History } from './history.js';
import type { KernelDriver } from './kernel-driver.js';
import { LastingState } from './lasting-state.js';
import type { LinkShare } from './link-share.js';
import type { Link } from './link.js';
import type { Patience } from './patience.js';
import { Stretch } from './stretch.js';
import type { WriterLoop } from './writer-loop.js';

export interface FastPathParts {
  history: History;
  patience: Patience;
  log: Log;
  driver: KernelDriver | undefined;
  writerLoop: WriterLoop;
  ttc: LinkShare | undefined;
  boards: readonly LinkShare[];
}

/** Builds events without the matching rule, for as long as nothing changes, and takes note of how far that went. */
export class FastPath {
  private readonly stretch: Stretch;
  private links: readonly Link[] = [];

  constructor(private readonly parts: FastPathParts) {
    const { ttc, driver } = parts;
    this.stretch = new Stretch(ttc?.link && new LastingState(ttc, (state) => driver?.kernel.describeTtc(state)));
  }

  /** Those that are not removed. */
  useLinks(links: readonly Link[]): void {
    const { stretch } = this;
    const { boards, driver } = this.parts;
    const isInUse = ({ link }: LinkShare): boolean => link !== undefined && links.includes(link);
    this.links = links;
    stretch.boards = boards
      .filter(isInUse)
      .map((share, place) => new LastingState(share, (state) => driver?.kernel.describe(place, state)));
    stretch.states = stretch.ttc ? [stretch.ttc, ...stretch.boards] : stretch.boards;
    stretch.leftOut = boards.filter((share) => !isInUse(share));
    driver?.useBoards(boards.map(isInUse));
  }

  /** Returns the number of events built. */
  build(batch: Batch, mostEvents: number): number {
    const { stretch } = this;
    const { driver, history, log, writerLoop } = this.parts;
    const first = history.count;
    if (!this.prepare(mostEvents)) return 0;
    // The writer would find a BCID tag that is off again, and count it twice.
    const built =
      driver?.build(batch, stretch) ||
      (this.links.some(({ isBcidTagOff }) => isBcidTagOff) ? 0 : writerLoop.build(batch, stretch));
    if (built === 0) return 0;
    for (const state of stretch.states) {
      state.noteBuilt(first, built);
      for (const kind of state.faults) reportMoreFaults(log, state.link.config, kind, built);
    }
    return built;
  }

  /** Returns whether every link is in a lasting state, and some link can tell of triggers. */
  private prepare(mostEvents: number): boolean {
    const { stretch, links } = this;
    const { history, patience } = this.parts;
    let [flags, hasWitness, mayShowPlace] = [0, false, false];
    for (const state of stretch.states) {
      const { link } = state;
      if (!state.update(patience, links)) return false;
      // Bits of the id that no link has told yet are for the rule to settle.
      if (!state.isAbsent && (link.l1idMask & ~history.last.known) !== 0) return false;
      if (state.isFarAhead) mostEvents = Math.min(mostEvents, triggersBeforeFrames(link, history.last.id + 1));
      flags |= state.flags;
      hasWitness ||= link.isTtc ? state.flags === 0 : !state.isAbsent;
      mayShowPlace ||= link.isPlaceInDoubt && link.hasBcid && !state.isAbsent;
    }
    stretch.flags = flags;
    stretch.mostEvents = mostEvents;
    // BCIDs show a board's place again as soon as they vary, and it takes the slow path to see that.
    stretch.onlyBcid = mayShowPlace ? pulseBcidOf(history) : NONE;
    return hasWitness && !(mayShowPlace && stretch.onlyBcid === NONE);
  }
}
