import fc from 'fast-check';
import { expect, test } from 'vitest';
import { withOddCells } from '#dist/libs/plots/odd-cells.js';
import { drawPlot } from '#dist/libs/plots/svg.js';
import { range } from './described.js';

const mapOf = (...rows) => mapByKind(undefined, rows);

function mapByKind(kindOf, rows) {
  const labels = { title: 'map', xLabel: '', yLabel: '', rows: rows.map((_, row) => `tdc${row}`) };
  const plot = { kind: 'grid', ...labels, columns: rows[0].map((_, column) => String(column)), counts: rows.flat() };
  return withOddCells(plot, (row, column) => `tdc${row} channel ${column}`, kindOf);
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

test('the chance zeros and peaks of a thin map are not marked', () => {
  fc.assert(
    fc.property(fc.array(fc.nat(8), { minLength: 32, maxLength: 32 }), (row) => {
      expect(mapOf(row).note).toBeUndefined();
    }),
  );
});

test('the colour scale is labelled, and is logarithmic where a hot cell would hide the rest', () => {
  const ticksOf = (map) =>
    drawPlot(map)
      .text.match(/colour-scale.*?<\/g>/s)[0]
      .match(/(?<=>)[^<>]+(?=<\/text>)/g);
  expect(ticksOf(mapOf(channels(60, { 0: 100 })))).toEqual(['0', '20', '40', '60', '80', '100']);
  expect(ticksOf(mapOf(channels(60, { 0: 9000 })))).toEqual(['1', '10', '100', '1k', '10k']);
});

test('every column that has a name shows it, and no two names overlap', () => {
  const columns = ['bcidMismatch', 'l1idMismatch', 'missing', 'corrupt', 'overflow'];
  const labels = { title: 'flags', xLabel: '', yLabel: '', rows: ['a-link-of-a-long-name'], namesEveryRow: true };
  const { text } = drawPlot({ kind: 'grid', ...labels, columns, counts: [0, 0, 5, 1, 0] });
  const places = columns.map((name) => text.match(new RegExp(`<text x="([\\d.]+)" y="([\\d.]+)"[^>]*>${name}<`)));
  expect(places).not.toContain(null);
  expect(places[0][2]).not.toBe(places[1][2]);
});

test('no seam between cells looks like a dead channel', () => {
  for (const width of [37, 64, 128, 200, 256]) {
    const { text } = drawPlot(mapOf(Array(width).fill(100)));
    const cells = [...text.matchAll(/<rect x="([\d.]+)" y="[\d.]+" width="([\d.]+)"[^>]*><title>100</g)];
    expect(cells).toHaveLength(width);
    expect(cells.slice(1).filter(([, x], before) => x > +cells[before][1] + +cells[before][2])).toEqual([]);
  }
});

test('long names that differ only in the middle stay apart', () => {
  const rows = range(12).map((board) => `upstream-tracker-${board}-calorimeter-adc-board`);
  const { text } = drawPlot({ ...mapOf(...rows.map(() => [1])), rows, namesEveryRow: true });
  expect(new Set(text.match(/(?<=text-anchor="end">)[^<]*…[^<]*/g)).size).toBe(12);
});
