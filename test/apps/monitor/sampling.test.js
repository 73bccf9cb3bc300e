/** The builder's sampler and the master's host here, on a real ring, with a real monitor process. */
import { expect, onTestFinished, test, vi } from 'vitest';
import { Sampler } from '#dist/apps/eventbuilder/sampling/sampler.js';
import { MonitorHost } from '#dist/apps/readout-master/monitoring/monitor-host.js';
import { parseConfig } from '#dist/libs/config/load.js';
import { eventually } from '../../support/cli.js';
import { CORRUPT } from '../../support/spec.js';
import { big, configOf, range, robOf, rodOf, RUN, standOf } from '../../support/described-files.js';

const MIB = 1 << 20;

/** The sampler's clock moves only by `pass`. */
function sampling(stand, settings) {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  const config = parseConfig({ ...configOf(stand), ...settings });
  const host = new MonitorHost(config, undefined, async () => sampler.select(host.taps));
  onTestFinished(() => (clock.mockRestore(), host.close()));
  const sampler = new Sampler(host.descriptor);
  sampler.select(host.taps);
  sampler.beginRun(RUN, 0);
  const build = (rod, flaggedEvents = 0, events = 1) => {
    const words = new Int32Array(new Uint8Array(Buffer.concat(Array(events).fill(robOf(rod)))).buffer);
    sampler.observe({ words, length: words.length, events, flaggedEvents });
    sampler.flush();
  };
  return { host, ask: host.api, sampler, build, pass: (ms) => (nowMs += ms) };
}

const frameOf = (sizeBytes) => Buffer.concat([big(0x01000000, sizeBytes - 12, 0)], sizeBytes);

test('a spy gets the stand once, and an event of 8 MiB whole; one that finds no room is counted as missed', async () => {
  const stand = standOf(Array(8).fill('adc'));
  const { host, build } = sampling(stand, { sampling: { enabled: false } });
  const spy = await host.addSpy({ every: 1 });
  const rod = rodOf(0, Array(8).fill(frameOf(MIB)));
  const beforeMs = Date.now();
  build(rod);
  build(rod);
  const [first, second] = [await host.pollSpy(spy), await host.pollSpy(spy)];
  const robs = [...first.robs, ...second.robs];
  expect(robs.every((rob) => Buffer.from(rob, 'base64').equals(robOf(rod)))).toBe(true);
  expect([first.robs.length, robs.length + first.missed + second.missed]).toEqual([1, 2]);
  expect(first.timesMs[0]).toBeGreaterThanOrEqual(beforeMs);
  expect(first.stand).toMatchObject({ links: stand.links, boardTypes: { adc: stand.boardTypes.adc } });
  expect(second.stand).toBeUndefined();
});

test("the panel's listing of a large flagged event is short, and still names every board", async () => {
  const { ask, build } = await sampling(
    standOf(Array(128).fill('adc'), { adc: { ...standOf([]).boardTypes.adc, maxBytes: 8192 } }),
  );
  build(
    rodOf(
      0,
      Array(128)
        .fill(frameOf(8192))
        .with(70, { flags: CORRUPT, frame: frameOf(8192) }),
    ),
    1,
  );
  const { sampledEvents, flagged } = await ask.quality({});
  expect(sampledEvents).toBe(1);
  expect(flagged[0].words.length).toBeLessThanOrEqual(400);
  const text = flagged[0].words.join('\n');
  expect(text.match(/adc-\d+(?= \()/g)).toEqual(range(128).map((board) => `adc-${board}`));
  expect(text).toContain('adc-70 (adc), flags: corrupt');
});

test('samples of clean events do not crowd out a flagged one, which names its run, its event and its link', async () => {
  const { ask, build, pass } = sampling(standOf(['adc', 'adc']));
  const frame = frameOf(65_536);
  // No monitor has been started yet, so the ring fills.
  for (const event of range(250)) build(rodOf(event, [frame, frame]), 0, 1, pass(10));
  build(rodOf(250, [frame, { flags: CORRUPT, frame }]), 1);
  const { flagged, missedSamples } = await ask.quality({});
  expect(flagged).toMatchObject([{ runNumber: RUN, event: 251, extendedL1id: 250, causes: { corrupt: ['adc-1'] } }]);
  expect(missedSamples).toBeGreaterThan(100);
});

test('spills at the rate of a stand are seen whole', async () => {
  const { ask, build, pass } = sampling(standOf(['adc']));
  for (const step of range(100)) {
    pass(50);
    if (step % 40 < 20) build(rodOf(0, [frameOf(44)]), 0, 1000);
  }
  await eventually(() => ask.quality({})).toMatchObject({ events: 60_000, sampledEvents: 60_000, missedSamples: 0 });
});

test('a spy with no count gets two events a second', async () => {
  const { host, build, pass } = sampling(standOf(['adc']));
  const spy = await host.addSpy({});
  for (const step of range(100)) build(rodOf(step, [frameOf(44)]), 0, 1000, pass(50));
  expect(Math.abs((await host.pollSpy(spy)).robs.length - 10)).toBeLessThanOrEqual(1);
});

test('a quarter of a second of 8 kB events at 5 kHz waits whole for a monitor that has yet to start', async () => {
  const { ask, build, pass } = sampling(standOf(['adc'], { adc: { ...standOf([]).boardTypes.adc, maxBytes: 8192 } }));
  for (const step of range(25)) build(rodOf(step, [frameOf(8000)]), 0, 50, pass(10));
  await eventually(() => ask.quality({})).toMatchObject({ sampledEvents: 1250, missedSamples: 0 });
});

test('above that rate a little is sampled, evenly in time, and the rest is counted', async () => {
  const x = { table: 'events', value: 'l1id' };
  const { ask, build, pass } = sampling(standOf(['adc']), { histograms: { when: { x, bins: [4, 20, 100] } } });
  for (const step of range(100)) build(rodOf(step, [frameOf(44)]), 0, 10_000, pass(50));
  const total = async () => Object.values(await ask.quality({}).then((one) => [one.sampledEvents, one.missedSamples]));
  await eventually(async () => (await total()).reduce((sum, count) => sum + count)).toBe(1e6);
  const { histograms, events, eventsSeen } = await ask.histograms();
  expect([events, eventsSeen < 50_000]).toEqual([1e6, true]);
  for (const count of histograms.when.counts) expect(Math.abs(count - 500)).toBeLessThanOrEqual(20);
});

test('events that a new builder builds again are counted once, and the next run begins empty', async () => {
  const { ask, sampler, build } = sampling(standOf(['adc']));
  build(rodOf(0, [{ flags: CORRUPT, frame: frameOf(44) }]), 10, 10);
  sampler.beginRun(RUN, 6);
  build(rodOf(0, [frameOf(44)]), 0, 10);
  await eventually(() => ask.histograms()).toMatchObject({ events: 16, eventsSeen: 16, flaggedEvents: 10 });
  sampler.beginRun(RUN + 1, 0);
  expect(await ask.quality({})).toMatchObject({ runNumber: RUN + 1, events: 0, sampledEvents: 0, flagged: [] });
});
