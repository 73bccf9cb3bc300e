import { reasonOf } from '../../libs/base/errors.js';
import type { Config } from '../../libs/schema/config.js';
import type { Log } from '../../libs/runtime/log/log.js';
import { BusyLine } from '../../libs/sitcp/rbcp/busy-line.js';
import { plansOf } from '../../libs/sitcp/registers/board-plan.js';
import type { ReplacedValues } from '../../libs/sitcp/registers/setting.js';
import { bySource, inParallel } from '../../libs/sitcp/registers/in-parallel.js';
import { ControlledBoard } from '../../libs/sitcp/registers/controlled-board.js';

/** Does to the hardware what the dead master would have done at STOP. Resolves to whether the triggers have stopped. */
export async function leaveBoardsSafe(config: Config, replaced: readonly ReplacedValues[], log: Log): Promise<boolean> {
  const { line } = config.busy;
  const isBusyHeld = line !== undefined && (await new BusyLine(line).settled(1000));
  const boards = plansOf(config).map((plan) => new ControlledBoard(plan));
  const [sources, others] = bySource(boards);
  const attempt = (work: Promise<void>): Promise<boolean> =>
    work.then(
      () => true,
      (error) => (log.write('ERROR', 'stepFailed', reasonOf(error)), false),
    );
  const haveSourcesStopped = await attempt(inParallel(sources, (board) => board.stop()));
  await attempt(inParallel(others, (board) => board.stop()));
  await attempt(
    inParallel(replaced, async ({ link, values }) =>
      boards.find(({ plan }) => plan.link === link)?.restore(new Map(values)),
    ),
  );
  return isBusyHeld || (haveSourcesStopped && sources.some(({ plan }) => plan.steps.stop.length > 0));
}
