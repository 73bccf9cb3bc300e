import { setTimeout as sleep } from 'node:timers/promises';
import { monotonicMs, withTimeout } from '../../../libs/base/clock.js';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { addressesOf, isKnown, slowLookUp } from '../../../libs/base/network/names.js';
import { type Endpoint, formatEndpoint, isLoopback } from '../../../libs/base/network/net.js';
import { isTtc } from '../../../libs/schema/links.js';
import type { Config } from '../../../libs/schema/config.js';
import { type BoardLock, BoardLocks } from '../../../libs/sitcp/rbcp/board-locks.js';
import { plansOf } from '../../../libs/sitcp/registers/board-plan.js';
import type { Busy } from '../busy/busy.js';

export const CONNECT_TIMEOUT_MS = 10_000;
const SLICE_MS = 200;
const RETRY_MS = 50;

const MEND = 'Check power, cables and addresses, and that no other program is connected, or disable the link.';
const LOOPBACK_MEND = 'Check the ports, and start what should listen there, such as `srod emulate` or `srod ros`.';
const NAME_MEND = 'Check the name and the name server, or give the address. A look-up that is under way goes on.';

export interface ConnectingApps {
  /** Resolves to a description of each board or ROS that is not connected after the time. */
  connect(timeoutMs: number): Promise<string[]>;
  isOpen(link: number): boolean;
  /** No other is waited for. */
  linksInUse(): number[];
  /** What is known to keep the link from connecting. */
  adviceFor(link: number): string | undefined;
}

async function unknownNames(peers: (Endpoint & { name: string })[]): Promise<string[]> {
  const failureOf = async (peer: (typeof peers)[number]): Promise<string[]> => {
    const found = addressesOf(peer.host).then(() => '', reasonOf);
    const failure = await withTimeout(SLICE_MS, found, () => slowLookUp(peer.host));
    return failure ? [`${peer.name} at ${formatEndpoint(peer)} (${failure})`] : [];
  };
  return (await Promise.all(peers.filter(({ host }) => !isKnown(host)).map(failureOf))).flat();
}

/** Returns a function that retries an attempt until nothing is missing. All its calls share one deadline. */
function persistence(
  isCancelled: () => boolean,
): (attempt: () => Promise<string[]>, mend: () => string) => Promise<void> {
  const deadlineMs = monotonicMs() + CONNECT_TIMEOUT_MS;
  return async (attempt, mend) => {
    for (let missing; (missing = await attempt()).length > 0; await sleep(RETRY_MS))
      if (monotonicMs() >= deadlineMs || isCancelled())
        throw new SrodError(`Cannot connect to ${missing.join(', ')}. ${mend()}`);
  };
}

/** Connects a segment in an order that disturbs no other cluster: name look-ups, board locks, links, busy line. */
export class Connector {
  private readonly claims: BoardLocks;
  private readonly boards: BoardLock[];
  /** The data and RBCP ports of the boards that have registers or steps. */
  private readonly controlled: BoardLock[];

  constructor(
    private readonly config: Config,
    private readonly apps: ConnectingApps,
    private readonly busy: Busy,
  ) {
    const {
      segment,
      links,
      busy: { line },
    } = config;
    this.claims = new BoardLocks(`segment ${segment}, process ${process.pid}`);
    this.controlled = plansOf(config).flatMap(({ link: name, rbcp }) => [
      ...links.filter((link) => link.name === name),
      { ...rbcp, name, address: 'registers' as const },
    ]);
    this.boards = [
      ...links.filter(({ enabled }) => enabled),
      ...this.controlled.filter(({ address }) => address),
      ...(line ? [{ ...line, name: 'the busy line' }] : []),
    ];
  }

  /** Locks the boards that have registers or steps. Call it before any register is written. */
  async claimControlled(isCancelled: () => boolean): Promise<void> {
    await persistence(isCancelled)(
      () => unknownNames(this.needed(this.controlled).filter(({ address }) => address)),
      () => NAME_MEND,
    );
    await this.claims.take(this.controlled);
  }

  async connect(isCancelled: () => boolean): Promise<void> {
    const { links, output } = this.config;
    const persist = persistence(isCancelled);
    const ros = output.ros ? [{ ...output.ros, name: 'the ROS' }] : [];
    await persist(
      () => unknownNames([...this.needed(this.boards).filter(({ address }) => address !== 'registers'), ...ros]),
      () => NAME_MEND,
    );
    await this.claims.take(this.boards);
    const usualMend = links.every(({ host }) => isLoopback(host)) ? LOOPBACK_MEND : MEND;
    const firstAdvice = (): string | undefined => links.map((_, link) => this.apps.adviceFor(link)).find(Boolean);
    await persist(
      () => this.connectBoards(),
      () => [usualMend, firstAdvice()].filter(Boolean).join(' '),
    );
  }

  release(): void {
    this.claims.release();
  }

  private needed(boards: BoardLock[]): BoardLock[] {
    const inUse = this.apps.linksInUse();
    return boards.filter(({ name }) =>
      this.config.links.every((link, index) => link.name !== name || inUse.includes(index)),
    );
  }

  /** A board takes one client, so the busy line is driven only once we have the TTC link, or else all boards. */
  private async connectBoards(): Promise<string[]> {
    const { config, apps, busy } = this;
    const { line } = config.busy;
    const missing = await apps.connect(SLICE_MS);
    const deciding = isTtc(config.links[0]) ? [0] : apps.linksInUse();
    if (!line) return missing;
    if (deciding.every((link) => apps.isOpen(link))) busy.openLine(line);
    else if (missing.length > 0) return missing;
    if (await busy.isAcknowledged(SLICE_MS)) return missing;
    return [...missing, `the busy line at ${formatEndpoint(line)} (no acknowledgement)`];
  }
}
