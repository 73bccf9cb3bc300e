import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Spectrum } from '#dist/libs/front-ends/described/analysis/plots/spectrum.js';
import { describingFrontEnds } from '#dist/libs/front-ends/load.js';
import { annotate } from '#dist/libs/analysis/annotate.js';
import { Histograms } from '#dist/libs/analysis/histograms.js';
import { viewOf } from '#dist/libs/analysis/live/sample-ring.js';
import { expectFailure, outputOf, srod, tempFolder } from '../../support/cli.js';
import { CHROMIUM, drawPlots } from '../../support/drawn-page.js';
import { MISSING, seeded } from '../../support/spec.js';
import {
  ADC,
  adcFrame,
  big,
  dataFile,
  hit,
  hulFrame,
  oddFrame,
  range,
  robOf,
  rodOf,
  standOf,
} from '../../support/described-files.js';

const viewOfRod = (rod) => viewOf(new Int32Array(new Uint8Array(robOf(rod)).buffer));

async function expectDrawable(plots) {
  // JSON has null for a number that is not finite.
  expect(JSON.stringify(plots)).not.toMatch(/null|NaN|undefined/);
  if (CHROMIUM) expect((await drawPlots(...plots)).charts.length).toBeGreaterThanOrEqual(plots.length);
}

async function plotsOf(stand, events, setup) {
  const histograms = new Histograms(await describingFrontEnds(undefined, stand), setup);
  events.forEach((boards, l1id) => histograms.fill(viewOfRod(rodOf(l1id, boards))));
  await expectDrawable(histograms.plots());
  return Object.fromEntries(histograms.plots().map((plot) => [plot.title, plot]));
}

test('a spectrum has each value in its bin, and bins no wider than they need be', () => {
  const value = fc.oneof(fc.integer({ min: -300, max: 300 }), fc.integer({ min: -(2 ** 31), max: 2 ** 32 - 1 }));
  const property = fc.property(fc.array(value, { minLength: 1 }), (values) => {
    const spectrum = new Spectrum();
    for (const entry of values) spectrum.fill(entry);
    const [{ first, binWidth, counts }] = spectrum.plots('', '', '');
    const isIn = (bin) => (entry) => entry >= first + bin * binWidth && entry < first + (bin + 1) * binWidth;
    expect(counts).toEqual(counts.map((_, bin) => values.filter(isIn(bin)).length));
    expect(counts.reduce((sum, count) => sum + count)).toBe(values.length);
    expect(counts.length).toBeLessThanOrEqual(128);
    if (binWidth > 1) expect(counts.length).toBeGreaterThan(64);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('words fill a spectrum for each field, and the occupancy by link and channel', async () => {
  const plots = await plotsOf(standOf(['hul', 'odd', 'hul']), [
    [hulFrame(0, [hit(3, 10), hit(5, 12)]), oddFrame(1, big(0xfffe, 1)), hulFrame(0, [hit(5, 12)])],
    [hulFrame(1, [hit(3, 10), 0x12345678]), oddFrame(1, big(0xfffe)), { flags: MISSING }],
  ]);
  expect(plots['hul: leading.time']).toMatchObject({ first: 10, binWidth: 1, counts: [2, 0, 2] });
  expect(plots['odd: charge.value']).toMatchObject({ first: -2, binWidth: 1, counts: [2, 0, 0, 1] });
  expect(plots['hul: spill']).toMatchObject({ first: 1, counts: [3] });
  expect(plots['Channel occupancy']).toMatchObject({
    rows: ['hul-0', 'hul-2'],
    columns: ['3', '4', '5'],
    counts: [2, 0, 1, 0, 0, 1],
  });
  expect(plots['Flags by link']).toMatchObject({ rows: ['hul-2'], counts: [0, 0, 1, 0, 0] });
  expect(plots).not.toHaveProperty('BCID');
});

test("samples give each channel's mean, bounds and largest pulse", async () => {
  const frameOf = (first, second) =>
    adcFrame(
      0,
      first.map((value, time) => [value, second[time]]),
    );
  const plots = await plotsOf(standOf(['adc']), [
    [frameOf([10, 50, 10], [7, 7, 7])],
    [frameOf([12, 20, 10], [9, 1, 9])],
  ]);
  expect(plots['adc-0: waveforms'].channels).toEqual([
    { name: 'channel 0', mean: [11, 35, 10], lowest: [10, 20, 10], highest: [12, 50, 10], largest: [10, 50, 10] },
    { name: 'channel 1', mean: [8, 4, 8], lowest: [7, 1, 7], highest: [9, 7, 9], largest: [9, 1, 9] },
  ]);
  expect(plots['Mean peak to peak'].counts).toEqual([25, 4]);
});

test('a narrow pulse of either sign survives in a long waveform', async () => {
  const long = range(5000).map((time) => (time === 3001 ? [4000, 3] : [2000, 2000]));
  const events = [[adcFrame(0, [[2000, 2000]])], [adcFrame(1, long)], [adcFrame(2, Array(9000).fill([2000, 2000]))]];
  const { channels, samplesPerPoint } = (await plotsOf(standOf(['adc']), events))['adc-0: waveforms'];
  expect(channels[0].mean.length).toBeLessThanOrEqual(128);
  expect(channels.map(({ largest }) => largest[Math.floor(3001 / samplesPerPoint)])).toEqual([4000, 3]);
});

test("the panel's plots of 128 boards stay small, and have every board", async () => {
  const random = seeded(1);
  const stand = standOf(Array(128).fill('adc'), { adc: { ...ADC, samples: { ...ADC.samples, channels: 16 } } });
  const samples = range(256).map(() => range(16).map(() => random.below(4096)));
  const plots = await plotsOf(stand, [Array(128).fill(adcFrame(0, samples))], { isLive: true });
  expect(plots['Mean peak to peak'].counts.filter((height) => height > 0)).toHaveLength(128 * 16);
  expect(JSON.stringify(plots).length).toBeLessThan(300_000);
  expect(plots['adc-3: waveforms'].note).toContain('other 124 boards');
});

test('no damage to a payload breaks its listing or its plots', async () => {
  const kinds = await describingFrontEnds(undefined, standOf(['adc', 'hul', 'odd']));
  const whole = rodOf(0, [adcFrame(0, [[1, 2]]), hulFrame(0, [hit(1, 2)]), oddFrame(1, [1, 2, 3, 4, 5])]);
  const [random, histograms] = [seeded(2), new Histograms(kinds)];
  for (let round = 0; round < 2000; round++) {
    const rod = Buffer.from(whole);
    for (let flip = 0; flip < 3; flip++) rod[36 + random.below(rod.length - 60)] ^= 1 << random.below(8);
    expect([...annotate(viewOfRod(rod), kinds, 'rod')].join()).not.toMatch(/NaN|undefined/);
    histograms.fill(viewOfRod(rod));
  }
  await expectDrawable(histograms.plots());
});

test('srod report needs only the file, keeps names as text, and can take one link', async () => {
  const stand = standOf(['adc', 'adc']);
  stand.links[1].name = '<script>';
  const file = dataFile([rodOf(0, [adcFrame(0, [[1, 2]]), adcFrame(0, [[3, 4]])])], stand);
  const pageWith = async (...flags) => {
    const page = join(tempFolder(), 'page.html');
    await outputOf(srod(['report', file, '--output', page, ...flags]));
    return readFileSync(page, 'utf8');
  };
  const page = await pageWith();
  expect(page).toMatch(/adc-0: waveforms.*&lt;script&gt;: waveforms/s);
  expect(page.match(/<script[^>]*>/g)).toEqual(['<script type="module">']);
  expect(await pageWith('--link', '<script>')).not.toContain('adc-0');
  await expectFailure(srod(['report', file, '--link', 'adc-9']), /no board adc-9/);
});
