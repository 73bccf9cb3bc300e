import { setTimeout as sleep } from 'node:timers/promises';
import { SrodError } from '../../libs/base/errors.js';
import { type Fragment, FragmentView } from '../../libs/formats/fragment.js';
import type { RosStatus } from './protocol.js';

const POLL_MS = 2;

/** What a harness can ask of a ROS, be it in the same process or behind a request port. */
export interface RosAccess {
  /** One fragment for each link. If a link lacks the event, `robStatus[0]` has bit 29 (lost) or 30 (pending). */
  request(extendedL1id: number, sourceIds?: number[]): Promise<Fragment[]>;
  /** Resolves to how many of the events had not yet come, and so are not deleted. */
  clear(extendedL1ids: number[]): Promise<number>;
  status(): Promise<RosStatus>;
  /** Every fragment, oldest first, freed as it is handed out. A slow reader causes XOFF. It ends at `close`. */
  fragments(): AsyncGenerator<Fragment, void>;
  close(): Promise<void>;
}

export function parseRob(rob: Int32Array): Fragment {
  const view = new FragmentView();
  const problem = view.read(rob, 0, rob.length);
  if (problem) throw new SrodError(`The ROS answered with ${problem}.`);
  return view.toFragment();
}

/** Fragments that were taken but not yet handed out wait in `taken`, so a loop that is left early loses none. */
export async function* iterateFragments(
  taken: Int32Array[],
  take: () => Int32Array[] | Promise<Int32Array[]>,
  isClosed: () => boolean,
): AsyncGenerator<Fragment, void> {
  while (taken.length > 0 || !isClosed()) {
    if (taken.length === 0) taken.push(...(await take()).reverse());
    const rob = taken.pop();
    if (rob) yield parseRob(rob);
    else await sleep(POLL_MS);
  }
}
