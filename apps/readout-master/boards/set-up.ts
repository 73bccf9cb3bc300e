/** Sets boards up again, as after a power cycle. In a run, the triggers pause while their counters are reset. */
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { listNames } from '../../../libs/base/units.js';
import { Refusal } from '../../../libs/control/state-machine.js';
import type { Log } from '../../../libs/log/log.js';
import { linkAmong } from '../../../libs/registers/setting.js';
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

async function setUpInRun(segment: ConfiguredSegment, links: number[], order: SetUpOrder): Promise<void> {
  const { boards, busy, dataflow } = segment;
  const chosen = segment.boardsOf(links);
  const configure = async (): Promise<void> => {
    await boards.shut(chosen);
    await boards.configure(chosen);
  };
  // The other boards go on taking data for as long as they can.
  const needsPause = !order.links || chosen.some(({ plan }) => plan.isTriggerSource);
  if (!needsPause) await configure();
  busy.judge.hold('setUp', true);
  try {
    const holds = [await busy.isAcknowledged(), await boards.pauseSources(), order.arePausedByRoot];
    const isPaused = holds.includes(true) && (await segment.settle());
    if (needsPause) await configure();
    // A board that lost power has not told of the end of its connection.
    const missing = await dataflow.reconnect(links, RECONNECT_MS);
    if (missing.length > 0) throw new SrodError(`Cannot connect to ${missing.join(', ')}.`);
    if (isPaused) await dataflow.builder.beginAgain(links);
    await boards.start(chosen);
  } catch (error) {
    await boards.shut(chosen.filter(({ isStarted, plan }) => isStarted && !plan.isTriggerSource));
    throw error;
  } finally {
    await (order.arePausedByRoot ? Promise.resolve() : boards.startSources()).finally(() =>
      busy.judge.hold('setUp', false),
    );
  }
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
  try {
    await segment.claimBoards();
    await (run ? setUpInRun(segment, links, order) : segment.boards.configure(segment.boardsOf(links)));
  } catch (error) {
    if (entry) entry.problem = reasonOf(error);
    log.write('ERROR', 'stepFailed', `The set-up has failed. ${reasonOf(error)}`);
    throw error;
  }
  log.write('INFO', 'setUp', `Set up again: ${listNames(names)}.${run ? ` Run ${run.number} goes on.` : ''}`);
}
