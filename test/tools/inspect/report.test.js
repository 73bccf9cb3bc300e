import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { FragmentView } from '#dist/libs/formats/fragment.js';
import { sectorLogic } from '#dist/libs/front-ends/sector-logic/index.js';
import { Histograms } from '#dist/libs/analysis/histograms.js';
import { CHROMIUM, drawPage } from '../../support/drawn-page.js';
import { linkConfigs, robWords, rodWords, toBytes } from '../../support/spec.js';
import { scratchFolder, srod } from '../../apps/panel/stand.js';

const TRIGGER = { ecr: 0, l1id: 0, bcid: 100, orbit: 1, type: 1 };
// The second endcap board: a candidate of its upper sector, 3, in the next crossing, with pT 7 in RoI 9; one NSW track of input 2.
const RAW = [1, 2, 0xf8040709, 0xf81c0001];
const DECODED = [0x03800709, 0x82840001, 0xa284a000];

function robOf(payload, version) {
  return robWords(rodWords(TRIGGER, { run: 5, payload }).with(2, version));
}

test.each([
  ['raw', robOf(RAW, 0x03010400)],
  ['decoded', robOf(DECODED, 0x03010500)],
])('the histograms put a %s candidate and a track into their bins', (_, rob) => {
  const [histograms, view] = [new Histograms([sectorLogic]), new FragmentView()];
  view.read(Int32Array.from(rob), 0, rob.length);
  histograms.fill(view);
  const filled = histograms
    .plots()
    .map(({ title, counts }) => [title, counts.flatMap((count, bin) => Array(count).fill(bin))]);
  expect(Object.fromEntries(filled)).toEqual({
    'Fragment size': [rob.length - 8],
    BCID: [2],
    'pT number': [7],
    'Bunch timing': [2],
    'RoI map, endcap': [2 * 64 + 3 * 4 + 1],
    'RoI map, forward': [],
    'Occupancy by board and input': [11, 11 + 4],
  });
});

test('a crate without a TTC link has its first board in the first row, and no plot of BCIDs that it lacks', () => {
  const rob = robWords(rodWords({ ...TRIGGER, bcid: 0 }, { run: 5, payload: [1, 0xf8040709] }));
  const histograms = new Histograms([sectorLogic], { config: { links: linkConfigs([1, 2, 3]).slice(1) } });
  const view = new FragmentView();
  view.read(Int32Array.from(rob), 0, rob.length);
  histograms.fill(view);
  const plots = Object.fromEntries(histograms.plots().map((plot) => [plot.title, plot]));
  expect(plots).not.toHaveProperty('BCID');
  expect(plots['Occupancy by board and input']).toMatchObject({
    rows: ['board-1', 'board-2'],
    counts: Array(22).fill(0).with(0, 1),
  });
});

test("srod report writes one page that stands alone, in which users' text stays text", async () => {
  const folder = scratchFolder();
  const links = linkConfigs([1, 2, 3]).map((link) => ({ ...link, name: `<script>${link.name}` }));
  writeFileSync(
    join(folder, 'run.json'),
    JSON.stringify({ comment: '<script>alert(1)</script>', config: { segment: 'A1', links } }),
  );
  writeFileSync(join(folder, 'run.rob'), toBytes(robOf(RAW, 0x03010400)));
  const report = () => srod('report', join(folder, 'run.rob'), '--output', join(folder, 'page.html'));
  await report();
  const page = readFileSync(join(folder, 'page.html'), 'utf8');
  expect(page.match(/<figure/g)).toHaveLength(7);
  if (CHROMIUM) expect((await drawPage(join(folder, 'page.html'))).charts).toHaveLength(7);
  expect(page).toContain('&lt;script&gt;alert(1)');
  expect(page).toContain('&lt;script&gt;board-2');
  expect(page).not.toMatch(/<script>|src=|href=/);
  await expect(report()).rejects.toThrow(/exists already/);
});
