import { linkAmong } from '../../libs/sitcp/registers/setting.js';
import type { SegmentGroup } from './segment-group.js';

/** Sets boards of any segments up again. In a run, the triggers of the whole partition pause for that. */
export async function setUp(group: SegmentGroup, typed: string[] | undefined, isInRun: boolean): Promise<void> {
  const { included } = group;
  const names = included.flatMap(({ config }) => config.links.map(({ name }) => name));
  const named = typed?.map((name) => linkAmong(names, name));
  const hasSource = included.some(({ config }) =>
    config.links.some(({ name, triggerSource }) => triggerSource && named?.includes(name)),
  );
  // The trigger source's reset may restart the number that every board gives a trigger.
  const chosen = isInRun && hasSource ? undefined : named;
  const orders = included.map((peer) => ({
    peer,
    links: peer.config.links.flatMap(({ name }) => (chosen?.includes(name) ? name : [])),
  }));
  const arePausedByRoot = isInRun && (group.hasSources || included.some(({ config }) => config.busy.line));
  const setUpAll = (): Promise<void> =>
    group.changeEach(
      orders.flatMap(({ peer, links }) =>
        chosen && links.length === 0 ? [] : [[peer, { setUp: { links, arePausedByRoot } }] as const],
      ),
    );
  if (!arePausedByRoot) return setUpAll();
  try {
    await group.takeStage('HOLD_BUSY');
    await group.takeStage('PAUSE_SOURCES');
    await setUpAll();
  } finally {
    await group.takeStage('START_SOURCES', group.reachable).finally(() => group.releaseBusy(group.reachable));
  }
}
