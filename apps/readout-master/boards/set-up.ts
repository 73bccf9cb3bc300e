/** Sets boards up again, as after a power cycle. In a run, the triggers pause while their counters are reset. */
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { listNames } from '../../../libs/base/units.js';
import { Refusal } from '../../../libs/control/state-machine.js';
import type { Log } from '../../../libs/log/log.js';
import { linkAmong } from '../../../libs/registers/setting.js';
import { throwAny } from '../../../libs/registers/side-by-side.js';
import type { RunAccount } from '../account/run-account.js';
import type { ConfiguredSegment } from '../configured-segment.js';

const RECONNECT_MS = 5000;

export interface SetUpOrder {
  /** By default, all that are in use. */
  links?: string[];
  /** The root of a partition has paused the triggers, and will start them again. */
  arePausedByRoot?: boolean;
}

function chosenLinks({ config: { links }, linksInUse }: ConfiguredSegment, typed: string[] | undefined): number[] {
  const names = links.map(({ name }) => name);
  const chosen = typed ? [...new Set(typed.map((name) => names.indexOf(linkAmong(names, name))))] : linksInUse;
  const disabled = chosen.find((link) => !links[link].enabled);
  if (disabled !== undefined) throw new Refusal(`${names[disabled]} is disabled in the configuration.`);
  return chosen;
}

/** A board that fails is left shut, and does not keep the others from going on. `onPause` is called when the triggers have paused. */
async function setUpInRun(
  segment: ConfiguredSegment,
  links: number[],
  order: SetUpOrder,
  onPause: () => void,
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
  const needsPause = !order.links || segment.boardsOf(links).some(({ plan }) => plan.isTriggerSource);
  if (!needsPause) await configure();
  busy.judge.hold('setUp', true);
  try {
    const holds = [await busy.isAcknowledged(), await boards.pauseSources(), order.arePausedByRoot];
    const isPaused = holds.includes(true) && (await segment.settle());
    onPause();
    if (needsPause) await configure();
    // A board that lost power has not told of the end of its connection.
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

export async function setUp(
  segment: ConfiguredSegment,
  run: RunAccount | undefined,
  order: SetUpOrder,
  log: Log,
): Promise<void> {
  const links = chosenLinks(segment, order.links);
  const names = links.map((link) => segment.config.links[link].name);
  const entry = run?.noteSetUp(names);
  const notePlace = (): void => {
    run?.update(segment.dataflow.readCounters());
    if (run && entry) entry.afterEvent = run.eventsInWholeRun;
  };
  try {
    await segment.claimBoards();
    await (run ? setUpInRun(segment, links, order, notePlace) : segment.boards.configure(segment.boardsOf(links)));
  } catch (error) {
    if (entry) entry.problem = reasonOf(error);
    log.write('ERROR', 'stepFailed', `The set-up has failed. ${reasonOf(error)}`);
    throw error;
  }
  log.write('INFO', 'setUp', `Set up again: ${listNames(names)}.${run ? ` Run ${run.number} goes on.` : ''}`);
}
