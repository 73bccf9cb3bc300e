import { reasonOf, SrodError } from '../../base/errors.js';
import type { ControlledBoard } from './controlled-board.js';

const MOST_TOLD = 5;

/** Throws one error for all the boards that failed, if any did. */
export function throwAny(errors: readonly unknown[]): void {
  const more = errors.length > MOST_TOLD ? ` ${errors.length - MOST_TOLD} more boards failed.` : '';
  if (errors.length > 0) throw new SrodError(errors.slice(0, MOST_TOLD).map(reasonOf).join(' ') + more);
}

/** Does the work on all boards in parallel, lets every one finish, and then throws for those that failed. */
export async function inParallel<Board>(
  boards: readonly Board[],
  work: (board: Board) => Promise<unknown>,
): Promise<void> {
  const outcomes = await Promise.allSettled(boards.map(work));
  throwAny(outcomes.flatMap((outcome): unknown[] => (outcome.status === 'rejected' ? [outcome.reason] : [])));
}

/** The trigger sources, and the others. */
export function bySource<Board extends Pick<ControlledBoard, 'plan'>>(boards: readonly Board[]): [Board[], Board[]] {
  return [boards.filter(({ plan }) => plan.isTriggerSource), boards.filter(({ plan }) => !plan.isTriggerSource)];
}
