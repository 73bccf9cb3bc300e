/** Sets boards up again, as after a power cycle. In a run, the triggers pause while their counters are reset. */
import { reasonOf, Refusal, SrodError } from '../../../libs/base/errors.js';
import { listNames } from '../../../libs/base/text/units.js';
import type { Log } from '../../../libs/runtime/log/log.js';
import { linkAmong } from '../../../libs/sitcp/registers/setting.js';
import { throwAny } from '../../../libs/sitcp/registers/in-parallel.js';
import type { RunAccount } from '../account/run-account.js';
import type { ConfiguredSegment } from '../configured-segment.js';

const RECONNECT_MS = 5000;

export interface SetUpOrder {
  /** The links to set up. By default, all that are in use. */
  links?: string[];
  /** The root of a partition has paused the triggers, and will start them again. */
  arePausedByRoot?: boolean;
  /** The links are removed, and are to be restored once the triggers have paused, so that no event is flagged. */
  restores?: boolean;
}

function chosenLinks({ config: { links }, linksInUse }: ConfiguredSegment, typed: string[] | undefined): number[] {
  const names = links.map(({ name }) => name);
  const chosen = typed ? [...new Set(typed.map((name) => names.indexOf(linkAmong(names, name))))] : linksInUse;
  const disabled = chosen.find((link) => !links[link].enabled);
  if (disabled !== undefined) throw new Refusal(`${names[disabled]} is disabled in the configuration.`);
  return chosen;
}

function hasSource(segment: ConfiguredSegment, links: number[]): boolean {
  return segment.boardsOf(links).some(({ plan }) => plan.isTriggerSource);
}

/** A board that fails is left shut, and does not keep the others from going on. `onPause` is called when the triggers have paused. */
async function setUpInRun(
  segment: ConfiguredSegment,
  links: number[],
  order: SetUpOrder,
  onPause: () => Promise<void>,
): Promise<void> {
  const { boards, busy, dataflow } = segment;
  const failures = new Map<number, unknown>();
  const goodLinks = (): number[] => links.filter((link) => !failures.has(link));
  const onEach = (work: (link: number) => Promise<void>): Promise<unknown> =>
    Promise.all(goodLinks().map((link) => work(link).catch((error: unknown) => failures.set(link, error))));
  const configure = async (): Promise<void> => {
    await boards.shut(segment.boardsOf(links));
    await onEach((link) => boards.configure(segment.boardsOf([link])));
  };
  // The other boards go on taking data for as long as they can.
  const needsPause = !order.links || hasSource(segment, links);
  if (!needsPause) await configure();
  busy.judge.hold('setUp', true);
  try {
    const holds = [await busy.isAcknowledged(), await boards.pauseSources(), order.arePausedByRoot];
    const isPaused = holds.includes(true) && (await segment.settle());
    await onPause();
    if (needsPause) await configure();
    // Reconnect, since a board that lost power never closed its old connection.
    const missing = await dataflow.reconnect(goodLinks(), RECONNECT_MS);
    for (const link of goodLinks().filter((one) => missing.length > 0 && !segment.openLinks.has(one)))
      failures.set(link, new SrodError(`Cannot connect to ${segment.config.links[link].name}.`));
    if (isPaused) await dataflow.builder.beginAgain(goodLinks());
    await onEach((link) => boards.start(segment.boardsOf([link])));
    for (const [link, error] of failures) await boards.leaveShut(segment.boardsOf([link]), error);
  } finally {
    await (order.arePausedByRoot ? Promise.resolve() : boards.startSources()).finally(() =>
      busy.judge.hold('setUp', false),
    );
  }
  throwAny([...failures.values()]);
}

/** Whether a removed link needs a set-up: it was never configured, or not started in this run or, as a trigger source, counted on. */
export function needsSetUpToJoin(segment: ConfiguredSegment, run: RunAccount | undefined, name: string): boolean {
  const board = segment.boards.named(name);
  const link = segment.config.links.findIndex((one) => one.name === name);
  if (board?.isConfigured === false) return true;
  if (!run || !board?.plan.steps.start.length || !segment.removedLinks.has(link)) return false;
  const { builtBytes, removedEvents } = run.counters.links[link];
  // In a partition, only the root can set up all the boards that the source's reset would upset.
  const hasRunOn = board.plan.isTriggerSource && builtBytes === 0 && removedEvents > 0 && !run.options.partition;
  return !board.isStarted || hasRunOn;
}

export async function setUp(
  segment: ConfiguredSegment,
  run: RunAccount | undefined,
  order: SetUpOrder,
  log: Log,
): Promise<void> {
  const chosen = chosenLinks(segment, order.links);
  // The trigger source's reset may restart the number that every board gives a trigger.
  const links =
    run && hasSource(segment, chosen) ? [...new Set([...segment.linksInUse, ...chosen])].sort((a, b) => a - b) : chosen;
  const names = links.map((link) => segment.config.links[link].name);
  const entry = run?.boardHistory.noteSetUp(names);
  const onPause = async (): Promise<void> => {
    run?.update(segment.dataflow.readCounters());
    if (run && entry) entry.afterEvent = run.eventsInWholeRun;
    for (const name of order.restores ? (order.links ?? []) : []) await segment.setLinkRemoved(name, false);
  };
  try {
    await segment.claimBoards();
    const work = run
      ? setUpInRun(segment, links, order, onPause)
      : segment.boards.configure(segment.boardsOf(links)).then(onPause);
    await work.finally(() => segment.linkWatch.noteSetUp(links));
  } catch (error) {
    if (entry) entry.problem = reasonOf(error);
    log.write('ERROR', 'stepFailed', `The set-up has failed. ${reasonOf(error)}`);
    throw error;
  }
  log.write('INFO', 'setUp', `Set up again: ${listNames(names)}.${run ? ` Run ${run.number} goes on.` : ''}`);
}
