import { monotonicMs } from '../../../libs/base/clock.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import type { Config } from '../../../libs/schema/config.js';
import { deadConnectionAdvice, isCoreAnswering, resetCore } from '../../../libs/sitcp/rbcp/core-reset.js';
import type { MonitoredBoard } from './monitored-board.js';

const TICK_MS = 500;
/** A board that is merely starting takes a connection within this time of answering over RBCP. */
const DOWN_MS = 3000;
/** Each set-up pauses the triggers, so one that keeps failing is tried ever more seldom. */
const [FIRST_RETRY_MS, LONGEST_RETRY_MS] = [5000, 300_000];

export interface WatchedSegment {
  readonly config: Config;
  readonly linksInUse: number[];
  readonly openLinks: ReadonlySet<number>;
  boardsOf(links: readonly number[]): MonitoredBoard[];
}

class LinkState {
  /** It has lost its connection, and has sent nothing since. */
  isMute = false;
  /** It has lost its connection, and has since been neither set up nor found intact. */
  mayBeWiped = false;
  /** It needs a set-up. */
  isWiped = false;
  holdsDeadConnection = false;
  /** When it was last seen connected or, while it is not, silent over RBCP. */
  lastExplainedMs = monotonicMs();
  nextTryMs = 0;
  retryMs = FIRST_RETRY_MS;
}

/** Looks after links that have lost their connection: says what is wrong with them and, with `setUpAgain`, mends it. */
export class LinkWatch {
  private readonly states: LinkState[];
  private timer?: NodeJS.Timeout;
  private isLooking = false;

  constructor(
    private readonly segment: WatchedSegment,
    private readonly setUp: (links: string[]) => Promise<void>,
    private readonly log: Log,
  ) {
    this.states = segment.config.links.map(() => new LinkState());
  }

  /** To be called once the boards are ours, and their connections are wanted. */
  start(): void {
    if (this.timer) return;
    for (const link of this.states.keys()) this.states[link] = new LinkState();
    this.timer = setInterval(() => void this.look(), TICK_MS).unref();
  }

  stop(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  noteLost(link: number): void {
    const { isWiped } = this.states[link];
    this.states[link] = Object.assign(new LinkState(), { isMute: true, mayBeWiped: true, isWiped });
  }

  noteData(link: number): void {
    this.states[link].isMute = false;
  }

  /** A board whose set-up has failed is as it was. */
  noteSetUp(links: readonly number[]): void {
    for (const link of links)
      if (this.segment.boardsOf([link]).some(({ stepProblem }) => !stepProblem)) this.states[link] = new LinkState();
  }

  isMute(link: number): boolean {
    return this.states[link].isMute;
  }

  /** What is wrong with the link beyond its being down, and what to do about it. */
  problemOf(link: number): string | undefined {
    const { config, openLinks, linksInUse } = this.segment;
    const [{ name }, { isMute, holdsDeadConnection }] = [config.links[link], this.states[link]];
    if (!this.timer || !linksInUse.includes(link)) return undefined;
    if (!openLinks.has(link)) return holdsDeadConnection ? deadConnectionAdvice(name) : undefined;
    const mend = this.segment.boardsOf([link]).length > 0 ? ' `srod ctl setup` sets it up again.' : '';
    return isMute
      ? `${name} has sent nothing since it lost its connection, and may have lost its settings too.${mend}`
      : undefined;
  }

  private async look(): Promise<void> {
    if (this.isLooking) return;
    this.isLooking = true;
    const { config, linksInUse, openLinks } = this.segment;
    await Promise.all(
      linksInUse.map((link) => (openLinks.has(link) ? this.lookAtOpen(link) : this.lookAtClosed(link))),
    );
    const wiped = linksInUse.filter((link) => openLinks.has(link) && this.isWiped(link) && this.isDue(link));
    // A set-up logs its own failure.
    if (config.setUpAgain && wiped.length > 0) await this.mend(wiped).catch(() => this.waitBeforeRetry(wiped));
    this.isLooking = false;
  }

  private isWiped(link: number): boolean {
    return this.states[link].isWiped || this.segment.boardsOf([link]).some(({ hasLostValue }) => hasLostValue);
  }

  /** A set-up ends by opening the trigger sources' gates, so a source must first show its settings, or be set up too. */
  private async mend(wiped: readonly number[]): Promise<void> {
    const { config, linksInUse } = this.segment;
    const links = new Set(wiped);
    for (const link of linksInUse) {
      const [board] = this.segment.boardsOf([link]);
      if (board?.plan.isTriggerSource && (await board.seemsWiped())) links.add(link);
    }
    if (this.timer) await this.setUp([...links].map((link) => config.links[link].name));
  }

  /** Reading its registers also puts any change into the run's record. */
  private async lookAtOpen(link: number): Promise<void> {
    const [state, [board]] = [this.states[link], this.segment.boardsOf([link])];
    [state.holdsDeadConnection, state.lastExplainedMs] = [false, monotonicMs()];
    if (!board || !state.mayBeWiped) return;
    const seemsWiped = await board.seemsWiped().catch(() => undefined);
    state.mayBeWiped = seemsWiped === undefined;
    state.isWiped ||= seemsWiped === true || board.stepProblem !== undefined;
  }

  private async lookAtClosed(link: number): Promise<void> {
    const { config, openLinks } = this.segment;
    const [state, { name, host, rbcpPort: port }] = [this.states[link], config.links[link]];
    if (port === undefined) return;
    if (!(await isCoreAnswering({ host, port }))) state.lastExplainedMs = monotonicMs();
    const holds = monotonicMs() - state.lastExplainedMs >= DOWN_MS && !openLinks.has(link) && this.timer !== undefined;
    if (holds && !state.holdsDeadConnection) this.log.write('ERROR', 'cannotConnect', deadConnectionAdvice(name), name);
    state.holdsDeadConnection = holds;
    if (!holds || !config.setUpAgain || !this.isDue(link)) return;
    this.waitBeforeRetry([link]);
    const topic = { severity: 'INFO', id: 'setUp', link: name, what: 'resets of its SiTCP core' } as const;
    this.log.repeated(topic, () => `Resetting the SiTCP core of ${name}, to free its connection.`);
    await resetCore({ host, port });
  }

  private isDue(link: number): boolean {
    return monotonicMs() >= this.states[link].nextTryMs;
  }

  private waitBeforeRetry(links: readonly number[]): void {
    for (const state of links.map((link) => this.states[link])) {
      state.nextTryMs = monotonicMs() + state.retryMs;
      state.retryMs = Math.min(2 * state.retryMs, LONGEST_RETRY_MS);
    }
  }
}
