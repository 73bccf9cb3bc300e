import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { EventClock } from '#dist/libs/formats/files/event-clock.js';
import { configure, jsonOf, launch, until } from '../../support/cli.js';
import { startCrate } from '../../support/fake-boards.js';
import { boardFrame, makeTriggers, toWords, ttcFrame } from '../../support/spec.js';

const NS_PER_CROSSING = 1e3 / 40.079;
const ORBITS_PER_SECOND = 40.079e6 / 3564;

function timesIn(file) {
  const words = toWords(readFileSync(file));
  const times = [];
  for (let at = words.indexOf(0x1234bbbb) + 12; words[at] === 0x1234cccc; at += 4 + words[at + 3] / 4)
    times.push({ seconds: words[at + 12], nanoseconds: words[at + 13], block: words[at + 18] });
  return times;
}

test("an event's time follows from its orbit and BCID, across the counter's wrap and a lost TTC frame", async () => {
  const crate = await startCrate();
  const orbitsOf = (event) => Math.round(0.7 * event * ORBITS_PER_SECOND);
  const triggers = makeTriggers(200, { boards: 2 }).map((trigger, event) => ({
    ...trigger,
    orbit: (0xff0000 + orbitsOf(event)) & 0xffffff,
  }));
  const command = launch(['run', '--events', 200, '--json'], {
    cwd: configure({ ...crate.config, output: { file: {} } }),
  });
  await until(() => !crate.isBusy);
  const sentMs = Date.now();
  crate.links[0].socket.write(Buffer.concat(triggers.filter((_, event) => event !== 50).map(ttcFrame)));
  for (const board of [0, 1])
    crate.links[board + 1].socket.write(Buffer.concat(triggers.map((one) => boardFrame(one, board))));
  const { files, startedAt } = await jsonOf(command.ended);
  const times = timesIn(files[0]);
  const firstMs = 1000 * times[0].seconds + times[0].nanoseconds / 1e6;
  expect([firstMs > sentMs - 5, firstMs < Date.now(), times.length]).toEqual([true, true, 200]);
  for (const [event, { seconds, nanoseconds, block }] of times.entries()) {
    const timed = event === 50 ? 49 : event;
    const sinceFirstNs = (orbitsOf(timed) * 3564 + triggers[timed].bcid - triggers[0].bcid) * NS_PER_CROSSING;
    expect(
      Math.abs(1e9 * (seconds - times[0].seconds) + nanoseconds - times[0].nanoseconds - sinceFirstNs),
    ).toBeLessThan(2);
    const minutes = (firstMs + sinceFirstNs / 1e6 - Date.parse(startedAt)) / 60_000;
    if (Math.abs(minutes - Math.round(minutes)) > 0.05) expect(block).toBe(1 + Math.floor(minutes));
  }
  expect([times[0].block, times[199].block]).toEqual([1, 3]);
});

test('an hour between two events hides no wrap of the orbit counter, and a counter that goes back is anchored anew', () => {
  const clock = new EventClock(0, true);
  const secondsOf = (builtSeconds, orbitSeconds) => {
    clock.setBuiltAt(1000 * builtSeconds);
    clock.advance(Math.round(orbitSeconds * ORBITS_PER_SECOND) & 0xffffff, 0);
    return clock.seconds + clock.nanoseconds / 1e9;
  };
  expect(secondsOf(1, 100)).toBeCloseTo(1, 3);
  expect(secondsOf(3603, 3700)).toBeCloseTo(3601, 3);
  expect(secondsOf(3605, 3000)).toBeCloseTo(3605, 3);
  expect(secondsOf(3900, 3001)).toBeCloseTo(3606, 3);
  expect(clock.luminosityBlock).toBe(61);
});
