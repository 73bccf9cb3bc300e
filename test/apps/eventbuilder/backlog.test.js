/** A board that was silent comes back while the triggers that it missed still wait to be built. */
import { afterEach, expect, test, vi } from 'vitest';
import { CoreRig } from '../../support/core-rig.js';
import { makeFrames, makeTriggers, MISSING, rawPayload } from '../../support/spec.js';

const [EVENTS, FIRST_LOST, FIRST_BACK] = [24_000, 100, 14_000];
const [BOARD, LINK] = [1, 2];

afterEach(() => vi.restoreAllMocks());

function play(rig, frames) {
  rig.beginRun(0);
  rig.feed(frames.map((own, link) => own.slice(0, link === LINK ? FIRST_LOST : FIRST_BACK))).wait(400, 50);
  rig.feed(frames.map((own) => own.slice(FIRST_BACK)));
  return { fragments: rig.fragments, counters: [...rig.counters], ranges: rig.builder.counts.ranges.ranges };
}

test.each([
  ['random triggers', {}, (trigger) => trigger],
  ['an ECR among them', { ecrAt: [9000] }, (trigger) => trigger],
  ['periodic triggers', {}, (trigger, event) => ({ ...trigger, bcid: Math.floor(400.79 * event) % 3564 })],
  ['strictly periodic ones', {}, (trigger, event) => ({ ...trigger, bcid: (401 * event) % 3564 })],
])('with %s, it rejoins at its first frame, and the backlog is built in the kernel', (_, options, retime) => {
  const triggers = makeTriggers(EVENTS, { boards: 3, ...options }).map(retime);
  const frames = makeFrames(triggers);
  const rig = new CoreRig({ boards: 3, ringBytes: 1 << 20 });
  const build = vi.spyOn(rig.parts.kernel, 'build');
  const withKernel = play(rig, frames);

  const isLost = (event) => event >= FIRST_LOST && event < FIRST_BACK;
  const expected = triggers.map((trigger, event) =>
    isLost(event) ? `${MISSING}: ${rawPayload(trigger, [BOARD])}` : `0: ${rawPayload(trigger)}`,
  );
  const got = withKernel.fragments.map(({ status, payload }) => `${status[0]}: ${payload}`);
  expect(got).toHaveLength(EVENTS);
  expect(got.findIndex((fragment, event) => fragment !== expected[event])).toBe(-1);
  expect(build.mock.results.reduce((sum, { value }) => sum + value, 0)).toBeGreaterThan(EVENTS - 500);

  build.mockReturnValue(0);
  expect(JSON.stringify(play(rig, frames)) === JSON.stringify(withKernel)).toBe(true);
});
