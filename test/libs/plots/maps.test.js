import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { withOddCells } from '#dist/libs/plots/odd-cells.js';
import { CHROMIUM, drawPlots } from '../../support/drawn-page.js';
import { range } from '../../support/described-files.js';

const mapOf = (...rows) => mapByKind(undefined, rows);

function mapByKind(kindOf, rows, useOf) {
  const labels = { title: 'map', xLabel: '', yLabel: '', rows: rows.map((_, row) => `tdc${row}`) };
  const plot = { kind: 'grid', ...labels, columns: rows[0].map((_, column) => String(column)), counts: rows.flat() };
  return withOddCells(plot, { nameOf: (row, column) => [`tdc${row} channel`, column], kindOf, useOf });
}
const channels = (count, odd = {}) => range(32).map((channel) => odd[channel] ?? count);

test('a dead and a hot channel are named, each against its own board', () => {
  const map = mapOf(channels(100, { 31: 0 }), channels(5000), channels(100, { 7: 5000 }));
  expect(map).toMatchObject({ dead: [31], hot: [71], note: 'Dead: tdc0 channel 31. Hot: tdc2 channel 7.' });
});

test('a board that gives nothing is dead throughout, and one with fewer channels is not', () => {
  const narrow = range(32).map((channel) => (channel < 16 ? 100 : 0));
  expect(mapOf(channels(100), narrow, channels(0))).toMatchObject({
    dead: range(32).map((channel) => 64 + channel),
    note: 'Dead: all of tdc2.',
  });
});

test('an unplugged cable shows beside a board of the same type', () => {
  const unplugged = range(32).map((channel) => (channel < 20 ? 0 : 100));
  expect(mapByKind(() => 'tdc', [unplugged, channels(100)]).dead).toEqual(range(20));
});

test('all dead channels are named, in ranges', () => {
  const dead = Object.fromEntries([1, 3, 4, 5, 8, 10, 12, 20, 21].map((channel) => [channel, 0]));
  expect(mapOf(channels(100, dead)).note).toBe('Dead: tdc0 channel 1, 3..5, 8, 10, 12, 20..21.');
});

test('a stray word far from the channels of a board makes none dead', () => {
  expect(mapOf([...channels(100), ...Array(68).fill(0), 1]).note).toBeUndefined();
});

test('named channels are held against those of their name, and unused ones against none', () => {
  const useOf = (_, channel) => (channel === 0 ? 'start' : channel < 24 ? 'hodoscope' : 'unused');
  const counts = channels(100, { 0: 9000, 5: 9000, 22: 0, 23: 0, 25: 0, 26: 9000 });
  expect(mapByKind(undefined, [counts], useOf).note).toBe('Dead: tdc0 channel 22..23. Hot: tdc0 channel 5.');
});

test('the chance zeros and peaks of a thin map are not marked', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(8), { minLength: 32, maxLength: 32 }), (row) => {
      expect(mapOf(row).note).toBeUndefined();
    }),
  );
});

describe.skipIf(!CHROMIUM)('in a browser', () => {
  test('the colour scale is labelled, and is logarithmic where a hot cell would hide the rest', async () => {
    const { charts } = await drawPlots(mapOf(channels(60, { 0: 100 })), mapOf(channels(60, { 0: 9000 })));
    expect(charts[0].texts.slice(-3)).toEqual(['0', '50', '100']);
    expect(charts[1].texts.slice(-4)).toEqual(['1', '10', '100', '1k']);
  });

  test('every column that has a name shows it, no two names overlap, and the cursor tells a cell', async () => {
    const columns = ['bcidMismatch', 'l1idMismatch', 'missing', 'corrupt', 'overflow'];
    const labels = { title: 'flags', xLabel: '', yLabel: '', rows: ['first', 'second'], namesEveryRow: true };
    const { page, charts } = await drawPlots({ kind: 'grid', ...labels, columns, counts: range(10) });
    expect(charts[0].texts).toEqual(expect.arrayContaining(columns));
    const names = charts[0].places.filter(({ text }) => columns.includes(text)).sort((a, b) => a.top - b.top);
    expect(names.slice(1).filter(({ top }, before) => top < names[before].bottom)).toEqual([]);
    await page.locator('.u-over').hover({ position: { x: 5, y: 100 } });
    await expect.poll(() => page.locator('output').textContent()).toBe('second, bcidMismatch: 5');
  });

  test('no seam between cells looks like a dead channel', async () => {
    const widths = [37, 64, 128, 200, 256];
    const { charts } = await drawPlots(...widths.map((width) => mapOf(Array(width).fill(100))));
    for (const [nth, width] of widths.entries()) {
      const cells = charts[nth].boxes.slice(0, width);
      expect(cells.flat().every(Number.isInteger)).toBe(true);
      expect(cells.slice(1).filter(([left], before) => left > cells[before][0] + cells[before][2])).toEqual([]);
    }
  });

  test('long names that differ only in the middle stay apart', async () => {
    const rows = range(12).map((board) => `upstream-tracker-${board}-calorimeter-adc-board`);
    const { charts } = await drawPlots({ ...mapOf(...rows.map(() => [1])), rows, namesEveryRow: true });
    expect(new Set(charts[0].texts.filter((text) => text.includes('…'))).size).toBe(12);
  });

  test('plots with nothing, one entry or extreme values in them are drawn', async () => {
    const titled = { title: 't', xLabel: 'x', yLabel: 'y' };
    const linesOf = (points, more) => ({ kind: 'lines', ...titled, series: [{ name: 'a', points }], ...more });
    const waves = { name: 'channel 0', mean: [5], lowest: [5], highest: [5], largest: [5] };
    const plots = [
      mapOf([0, 0]),
      { kind: 'bars', ...titled, labels: ['a', 'b'], counts: [0, 0] },
      { kind: 'spectrum', ...titled, first: 2 ** 32 - 1, binWidth: 1, counts: [1] },
      { kind: 'spectrum', ...titled, first: -(2 ** 31), binWidth: 2 ** 25, counts: [1, 1, 0, 1e9] },
      { kind: 'waves', ...titled, samplesPerPoint: 1, channels: [waves] },
      linesOf([]),
      linesOf([[0, 0]], { isLogarithmic: true }),
      linesOf([[-3, -0.002]], { fitsRange: true }),
    ];
    const { charts } = await drawPlots(...plots);
    expect(charts).toHaveLength(plots.length);
    expect(charts[2].texts).toContain('4294967295');
  });
});
