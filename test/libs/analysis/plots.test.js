import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Histogram } from '#dist/libs/analysis/plots/histogram.js';
import { Spectrum } from '#dist/libs/analysis/plots/spectrum.js';
import { describingFrontEnds } from '#dist/libs/front-ends/load.js';
import { annotate } from '#dist/libs/analysis/annotate.js';
import { RunPlots } from '#dist/libs/analysis/plots/run-plots.js';
import { describedKind } from '#dist/libs/front-ends/described/index.js';
import { menuOf, spectrumPlotsOf } from '#dist/libs/plots/field-spectra.js';
import { spectrumPlotOf } from '#dist/libs/plots/sparse-spectrum.js';
import { eventDecoderOf } from '#dist/libs/quantities/event-decoder.js';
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

function filled(stand, rods, physics = {}) {
  const kind = describedKind(stand);
  const plots = new RunPlots({ decoder: eventDecoderOf(kind, stand), kind, setup: stand }, physics);
  rods.forEach((rod, index) => plots.fill(viewOfRod(rod), index + 1));
  return plots;
}

const rodsOf = (events) => events.map((boards, l1id) => rodOf(l1id, boards));
const byTitle = (plots) => Object.fromEntries(plots.map((plot) => [plot.title, plot]));

async function plotsOf(stand, events, physics) {
  const plots = filled(stand, rodsOf(events), physics);
  const all = [
    ...plots.histogramPlots(),
    ...spectrumPlotsOf(plots.spectra.all(), {}),
    ...plots.otherPlots({ mostChannels: 64, adviceForRest: 'choose one' }),
  ];
  await expectDrawable(all);
  return byTitle(all);
}

function spectrumOf(values, mostBins) {
  const spectrum = new Spectrum({ mostBins });
  spectrum.fill(Float64Array.from(values), 0, values.length);
  return spectrum.sparse;
}

test('a spectrum has each value in its bin, and bins no wider than they need be', () => {
  const value = fc.oneof(fc.integer({ min: -300, max: 300 }), fc.integer({ min: -(2 ** 31), max: 2 ** 32 - 1 }));
  const property = fc.property(fc.array(value, { minLength: 1, size: 'large' }), (values) => {
    const { binWidth, bins, least, most } = spectrumOf([NaN, ...values], 32);
    const binsAt = (width) => values.map((entry) => Math.floor(entry / width) + 0);
    const found = bins.flatMap((bin, at) => (at % 2 === 0 ? Array(bins[at + 1]).fill(bin + 0) : []));
    expect(found.sort()).toEqual(binsAt(binWidth).sort());
    expect([least, most]).toEqual([Math.min(...values), Math.max(...values)]);
    expect(bins.length / 2).toBeLessThanOrEqual(32);
    if (binWidth > 1) expect(new Set(binsAt(binWidth / 2)).size).toBeGreaterThan(32);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('an outlier does not widen the bins, and is told of, while a long tail stays', () => {
  const peak = range(1000).map((entry) => 100 + (entry % 20));
  const plotOf = (values) => spectrumPlotOf({}, [spectrumOf(values, 1024)]);
  const note = 'n = 1,001, 100 to 4000000000, mean 3996113.4; 1 far outside';
  expect(plotOf([4e9, ...peak])).toMatchObject({ first: 100, binWidth: 1, counts: Array(20).fill(50), note });
  expect(plotOf([...peak, 150, 190, 240, 300]).counts).toHaveLength(201);
});

test('words fill a spectrum for each field, link and channel, and the occupancy', async () => {
  const stand = standOf(['hul', 'odd', 'hul']);
  const events = [
    [hulFrame(0, [hit(3, 10), hit(5, 12)]), oddFrame(1, big(0xfffe, 1)), hulFrame(0, [hit(5, 12)])],
    [hulFrame(1, [hit(3, 10), 0x12345678]), oddFrame(1, big(0xfffe)), { flags: MISSING }],
  ];
  const all = filled(stand, rodsOf(events), { channels: { 'hul-0': { '4..5': 'veto' } } }).spectra.all();
  const spectra = (choice) => byTitle(spectrumPlotsOf(all, choice));
  expect(spectra({})).toMatchObject({ 'all links: leading.time': { first: 10, binWidth: 1, counts: [2, 0, 2] } });
  expect(spectra({ link: 'hul-0', channel: 5 })).toMatchObject({
    'hul-0 channel 5 (veto): leading.time': { first: 12, counts: [1] },
  });
  expect(spectra({ link: 'odd-1' })['odd-1: charge.value']).toMatchObject({ first: -2, counts: [2, 0, 0, 1] });
  // A word with no channel has its place for one, as a scaler's has.
  expect(spectra({ link: 'odd-1', channel: 1 })['odd-1 channel 1: charge.value']).toMatchObject({
    first: 1,
    counts: [1],
  });
  expect(spectra({ table: 'frames' })['all links: frames.spill']).toMatchObject({ first: 1, counts: [3] });
  expect(menuOf(all, { link: 'hul-0' })).toMatchObject({
    table: 'leading',
    channels: [{ channel: 3 }, { channel: 5, name: 'veto' }],
  });

  const plots = await plotsOf(stand, events);
  expect(plots['Channel occupancy']).toMatchObject({
    rows: ['hul-0', 'hul-2'],
    columns: ['3', '4', '5'],
    counts: [2, 0, 1, 0, 0, 1],
  });
  expect(plots['Flags by link']).toMatchObject({ rows: ['hul-2'], counts: [0, 0, 1, 0, 0] });
  expect(plots).not.toHaveProperty('BCID');
});

test('named channels that give nothing are dead, though the map would end before them', async () => {
  const events = range(20).map((event) => [
    hulFrame(
      event,
      range(8).map((channel) => hit(channel, 1)),
    ),
  ]);
  const channels = { 'hul-0': { '0..11': 'hodoscope', '12..127': 'Unused' } };
  expect((await plotsOf(standOf(['hul']), events, { channels }))['Channel occupancy'].note).toBe(
    'Dead: hul-0 channel 8..11.',
  );
});

test('a flat and a noisy ADC channel are named, but not one with pulses or one that is unused', async () => {
  const random = seeded(3);
  const stand = standOf(['adc'], { adc: { ...ADC, samples: { ...ADC.samples, channels: 8 } } });
  const sampleOf = (channel, time) =>
    500 + random.below([1, 5, 5, 200, 5, 5, 5, 1][channel]) + (channel === 2 && time >= 20 && time < 30 ? 3000 : 0);
  const events = range(12).map((event) => [
    adcFrame(
      event,
      range(64).map((time) => range(8).map((channel) => sampleOf(channel, time))),
    ),
  ]);
  const plots = await plotsOf(stand, events, { channels: { 'adc-0': { 7: 'unused' } } });
  expect(plots['Mean peak to peak'].note).toBe('Dead: adc-0 channel 0. Noisy: adc-0 channel 3.');
});

test('histograms count by their bins, in two dimensions too, and leave out flagged events', async () => {
  const quantities = { t: { table: 'leading', value: 'time' }, c: { table: 'leading', value: 'channel' } };
  const histograms = {
    one: { x: 't', bins: [3, 10, 40], where: 'c != 9' },
    two: { x: 't', bins: [3, 10, 40], y: 'c', yBins: [2, 0, 2] },
  };
  const hits = [
    [0, 9],
    [0, 10],
    [1, 19],
    [1, 20],
    [1, 39],
    [0, 40],
    [9, 15],
  ];
  const events = [
    ...hits.map((one) => [hulFrame(0, [hit(...one)])]),
    [hulFrame(0, [])],
    [{ flags: 1, frame: hulFrame(0, [hit(0, 10)]) }],
  ];
  expect(filled(standOf(['hul']), rodsOf(events), { quantities, histograms }).report(9)).toEqual({
    histograms: {
      one: { counts: [2, 1, 1], underflow: 1, overflow: 1 },
      two: {
        counts: [
          [1, 1],
          [0, 1],
          [0, 1],
        ],
        underflow: 1,
        overflow: 2,
      },
    },
    events: 9,
    eventsSeen: 9,
    flaggedEvents: 1,
  });
  // The top row has the highest y.
  expect((await plotsOf(standOf(['hul']), events, { quantities, histograms })).two.counts).toEqual([1, 1, 1, 1, 0, 0]);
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
  const plots = await plotsOf(stand, [Array(128).fill(adcFrame(0, samples))]);
  expect(plots['Mean peak to peak'].counts.filter((height) => height > 0)).toHaveLength(128 * 16);
  expect(JSON.stringify(plots).length).toBeLessThan(300_000);
  expect(plots['adc-3: waveforms'].note).toContain('other 124 boards');
});

test('no damage to a payload breaks its listing or its plots', async () => {
  const kinds = await describingFrontEnds(undefined, standOf(['adc', 'hul', 'odd']));
  const whole = rodOf(0, [adcFrame(0, [[1, 2]]), hulFrame(0, [hit(1, 2)]), oddFrame(1, [1, 2, 3, 4, 5])]);
  const [random, rods] = [seeded(2), []];
  for (let round = 0; round < 2000; round++) {
    const rod = Buffer.from(whole);
    for (let flip = 0; flip < 3; flip++) rod[36 + random.below(rod.length - 60)] ^= 1 << random.below(8);
    expect([...annotate(viewOfRod(rod), kinds, 'rod')].join()).not.toMatch(/NaN|undefined/);
    rods.push(rod);
  }
  const plots = filled(standOf(['adc', 'hul', 'odd']), rods);
  await expectDrawable([
    ...plots.otherPlots({ mostChannels: 64, adviceForRest: 'choose one' }),
    ...spectrumPlotsOf(plots.spectra.all(), {}),
  ]);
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
  expect(page.match(/<script[^>]*>/g)).toEqual([
    '<script type="application/json" id="all-spectra">',
    '<script type="module">',
  ]);
  const limited = await pageWith('--link', '<script>');
  expect(limited).not.toContain('adc-0');
  expect(limited).toContain('Only &lt;script&gt;, by --link');
  await expectFailure(srod(['report', file, '--link', 'adc-9']), /no board adc-9/);
});

test.each([
  [1000, 0, 100],
  [600, -30, 30],
])('a value in tenths at the low edge of one of %i bins from %i to %i is in that bin', (count, low, high) => {
  const histogram = Object.assign(new Histogram('h', { x: 'x', bins: [count, low, high] }), { slots: [0, 1, 2] });
  for (let tenths = 10 * low - 1; tenths <= 10 * high; tenths++) histogram.fill(Float64Array.of(tenths / 10, 0, 1));
  expect(histogram.json()).toEqual({ counts: range(count).map(() => 1), underflow: 1, overflow: 1 });
});
