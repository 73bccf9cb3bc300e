import { expect, onTestFinished, test, vi } from 'vitest';
import { Sampler } from '#dist/apps/eventbuilder/sampler.js';
import { SampleHub } from '#dist/apps/readout-master/monitoring/sample-hub.js';
import { parseConfig } from '#dist/libs/config/load.js';
import { kindOf } from '#dist/libs/front-ends/load.js';
import { sampleFileBytes } from '#dist/libs/analysis/live/sample-ring.js';
import { CORRUPT, linkConfigs } from '../../support/spec.js';
import { big, configOf, range, robOf, rodOf, standOf } from '../../support/described-files.js';

const MIB = 1 << 20;

async function sampling(stand, settings) {
  const config = parseConfig({ ...configOf(stand), ...settings });
  const hub = new SampleHub(config, await kindOf(config), () => sampler.select(hub.selections));
  onTestFinished(() => hub.close());
  const sampler = new Sampler(hub.descriptor);
  sampler.select(hub.selections);
  const build = (rod, flaggedEvents = 0) => {
    const words = new Int32Array(new Uint8Array(robOf(rod)).buffer);
    sampler.observe({ words, length: words.length, events: 1, flaggedEvents });
    sampler.flush();
  };
  return { hub, sampler, build };
}

const frameOf = (sizeBytes) => Buffer.concat([big(0x01000000, sizeBytes - 12, 0)], sizeBytes);

test("Sector Logic's ring stays at 128 KiB", () => {
  const config = parseConfig({ segment: 'A1', links: linkConfigs([1, 2, 3]) });
  expect(sampleFileBytes(config)).toBeLessThan(129 * 1024);
});

test('a spy gets the stand once, and an event of 8 MiB whole; those right after it are counted as missed', async () => {
  const stand = standOf(Array(8).fill('adc'));
  const { hub, build } = await sampling(stand, { sampling: { enabled: false } });
  const spy = hub.addSpy({ every: 1 });
  const rod = rodOf(0, Array(8).fill(frameOf(MIB)));
  build(rod);
  build(rod);
  const [first, second] = [hub.pollSpy(spy), hub.pollSpy(spy)];
  expect(first.robs.map((rob) => Buffer.from(rob, 'base64').equals(robOf(rod)))).toEqual([true]);
  expect(first).toMatchObject({ missed: 1, stand: { links: stand.links, boardTypes: { adc: stand.boardTypes.adc } } });
  expect(second.stand).toBeUndefined();
});

test("the panel's listing of a large flagged event is short, and still names every board", async () => {
  const { hub, build } = await sampling(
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
  const { sampledEvents, flagged } = hub.quality();
  expect(sampledEvents).toBe(1);
  expect(flagged[0].words.length).toBeLessThanOrEqual(400);
  const text = flagged[0].words.join('\n');
  expect(text.match(/adc-\d+(?= \()/g)).toEqual(range(128).map((board) => `adc-${board}`));
  expect(text).toContain('adc-70 (adc), flags: corrupt');
});

test('samples of clean events do not crowd out a flagged one', async () => {
  const stand = standOf(['adc', 'adc'], { adc: { ...standOf([]).boardTypes.adc, maxBytes: 4096 } });
  const { hub, build } = await sampling(stand, { sampling: { every: 1 } });
  const frame = frameOf(4096);
  for (const event of range(250)) build(rodOf(event, [frame, frame]));
  build(rodOf(250, [frame, { flags: CORRUPT, frame }]), 1);
  hub.read();
  build(rodOf(251, [frame, frame]));
  expect(hub.quality().flagged.map(({ extendedL1id }) => extendedL1id)).toEqual([250]);
});

test.each([
  [20, 100, 10],
  [20_000, 1000, 10],
])('with no count given, 5 s at %i Hz give about %i samples, and a spy %i', async (rateHz, ofHistograms, ofSpy) => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0);
  onTestFinished(() => clock.mockRestore());
  const { hub, sampler } = await sampling(standOf(['adc']), {});
  const spy = hub.addSpy({});
  const events = rateHz / 20;
  const words = new Int32Array(
    new Uint8Array(Buffer.concat(Array(events).fill(robOf(rodOf(0, [frameOf(44)]))))).buffer,
  );
  for (let step = 0; step < 100; step++) {
    clock.mockReturnValue(50.001 * (step + 1));
    sampler.observe({ words, length: words.length, events, flaggedEvents: 0 });
    hub.read();
  }
  const [{ sampledEvents, missedSamples }, { robs, missed }] = [hub.quality(), hub.pollSpy(spy)];
  expect(Math.abs(sampledEvents / ofHistograms - 1)).toBeLessThan(0.1);
  expect(Math.abs(robs.length - ofSpy)).toBeLessThanOrEqual(1);
  expect([missedSamples, missed]).toEqual([0, 0]);
});

test('the histograms take a large event in spells, with the master free between them, and miss what piles up', async () => {
  let nowMs = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => nowMs++);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  onTestFinished(() => {
    clock.mockRestore();
    vi.useRealTimers();
  });
  const { hub, sampler, build } = await sampling(standOf(['adc']), {});
  const samplesIn = ({ plots }) =>
    plots.find(({ title }) => title === 'adc: sample value').counts.reduce((sum, count) => sum + count);
  const offer = (event) => {
    nowMs += 1000;
    sampler.flush();
    build(rodOf(event, [frameOf(MIB)]));
    return hub.quality();
  };
  const samplesOfAFrame = (MIB - 12) / 2;

  expect(samplesIn(offer(0))).toBeLessThan(samplesOfAFrame / 50);
  offer(1);
  expect(offer(2)).toMatchObject({ sampledEvents: 1, missedSamples: 1 });
  vi.runAllTimers();
  expect(hub.quality().sampledEvents).toBe(2);
  expect(samplesIn(hub.quality())).toBe(2 * samplesOfAFrame);
});

test('the ring holds a quarter of a second of samples of 8 kB', async () => {
  const stand = standOf(Array(4).fill('adc'), { adc: { ...standOf([]).boardTypes.adc, maxBytes: 2060 } });
  const { hub, build } = await sampling(stand, {});
  for (const event of range(50)) build(rodOf(event, Array(4).fill(frameOf(2060))));
  await expect.poll(() => hub.quality(), { timeout: 30_000 }).toMatchObject({ sampledEvents: 50, missedSamples: 0 });
});
