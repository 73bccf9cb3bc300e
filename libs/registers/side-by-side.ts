import { reasonOf, SrodError } from '../base/errors.js';
import type { SteeredBoard } from './steered-board.js';

const MOST_TOLD = 5;

/** Lets every board finish, and then throws for those that failed. */
export async function sideBySide<Board>(
  boards: readonly Board[],
  work: (board: Board) => Promise<unknown>,
): Promise<void> {
  const outcomes = await Promise.allSettled(boards.map(work));
  const failures = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? reasonOf(outcome.reason) : []));
  const more = failures.length > MOST_TOLD ? ` ${failures.length - MOST_TOLD} more boards failed.` : '';
  if (failures.length > 0) throw new SrodError(failures.slice(0, MOST_TOLD).join(' ') + more);
}

/** The trigger sources, and the others. */
export function bySource<Board extends Pick<SteeredBoard, 'plan'>>(boards: readonly Board[]): [Board[], Board[]] {
  return [boards.filter(({ plan }) => plan.isTriggerSource), boards.filter(({ plan }) => !plan.isTriggerSource)];
}
