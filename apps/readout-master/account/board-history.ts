import type { LostConnection, RegisterChange, RunSummary, SetUp } from '../../../libs/run-record/run-summary.js';

const MOST_ENTRIES = 500;
/** So that one link or register that keeps changing leaves room for the others. */
const MOST_ALIKE = 50;

type Lists = Required<Pick<RunSummary, 'setUps' | 'lostConnections' | 'registerChanges'>>;

/** What has happened to the boards in a run, each with its time and its event. */
export class BoardHistory {
  readonly lists: Lists;

  /** `earlier` is the run's summary from before the segment rejoined it. */
  constructor(
    private readonly eventsSoFar: () => number,
    { setUps = [], lostConnections = [], registerChanges = [] }: Partial<Lists> = {},
  ) {
    this.lists = structuredClone({ setUps, lostConnections, registerChanges });
  }

  /** Takes over what happened just before the run began. */
  adopt({ lists }: BoardHistory): void {
    this.lists.lostConnections.unshift(...lists.lostConnections);
    this.lists.registerChanges.unshift(...lists.registerChanges);
  }

  /** Returns the entry, so that the caller can add any problem. */
  noteSetUp(links: string[]): SetUp {
    const entry = { ...this.now, links, problem: null };
    if (this.lists.setUps.length < MOST_ENTRIES) this.lists.setUps.push(entry);
    return entry;
  }

  noteLost(link: string, reason: string): void {
    const entry: LostConnection = { ...this.now, link, reason, reconnectedAt: null, times: 1 };
    add(this.lists.lostConnections, entry, (other) => other.link === link, { reconnectedAt: null });
  }

  noteDownAtStart(link: string): void {
    const isKnown = this.lists.lostConnections.some((entry) => entry.link === link && entry.reconnectedAt === null);
    if (!isKnown) this.noteLost(link, 'It was down when the run began.');
  }

  noteReconnected(link: string): void {
    const last = this.lists.lostConnections.findLast((entry) => entry.link === link);
    if (last) last.reconnectedAt ??= this.now.time;
  }

  noteChange(link: string, register: string, from: RegisterChange['from'], to: RegisterChange['to']): void {
    const entry: RegisterChange = { ...this.now, link, register, from, to, times: 1 };
    add(this.lists.registerChanges, entry, (other) => other.link === link && other.register === register, { to });
  }

  private get now(): { time: string; afterEvent: number } {
    return { time: new Date().toISOString(), afterEvent: this.eventsSoFar() };
  }
}

/** Past the limits, the last entry of the same kind stands for the later ones too, and takes their `outcome`. */
function add<Entry extends { times: number }>(
  list: Entry[],
  entry: Entry,
  isAlike: (other: Entry) => boolean,
  outcome: Partial<Entry>,
): void {
  const alike = list.filter(isAlike);
  const last = alike.at(-1);
  if (last && (alike.length >= MOST_ALIKE || list.length >= MOST_ENTRIES)) Object.assign(last, outcome).times++;
  else list.push(entry);
}
