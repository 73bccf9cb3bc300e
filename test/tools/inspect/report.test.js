import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { viewOf } from '#dist/libs/analysis/live/sample-ring.js';
import { sectorLogic } from '#dist/libs/front-ends/sector-logic/index.js';
import { RunPlots } from '#dist/libs/analysis/plots/run-plots.js';
import { standardLinks } from '#dist/libs/front-ends/sector-logic/segment-boards.js';
import { eventDecoderOf } from '#dist/libs/quantities/event-decoder.js';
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

function plotsOf(robs, setup) {
  const plots = new RunPlots({ decoder: eventDecoderOf(sectorLogic, setup), kind: sectorLogic, setup }, {});
  for (const rob of robs) plots.fill(viewOf(Int32Array.from(rob)), 1);
  return plots.otherPlots({});
}

test.each([
  ['raw', robOf(RAW, 0x03010400)],
  ['decoded', robOf(DECODED, 0x03010500)],
])('the histograms put a %s candidate and a track into their bins', (payload, rob) => {
  const filled = plotsOf([rob], { payload, links: standardLinks() }).map(({ title, counts, first = 0 }) => [
    title,
    counts.flatMap((count, bin) => Array(count).fill(first + bin)),
  ]);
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
  const setup = { payload: 'raw', links: linkConfigs([1, 2, 3]).slice(1) };
  const plots = Object.fromEntries(plotsOf([rob], setup).map((plot) => [plot.title, plot]));
  expect(plots).not.toHaveProperty('BCID');
  expect(plots['Occupancy by board and input']).toMatchObject({
    rows: ['board-1', 'board-2'],
    counts: Array(22).fill(0).with(0, 1),
  });
});

test('a RoI map has no dead cells in the sectors that no board serves', () => {
  // One endcap board has sectors 0 and 1, of 148 RoIs each. RoI 9 of sector 1 gives nothing.
  const words = [0, 1].flatMap((sector) => Array.from({ length: 148 }, (_, roi) => (sector << 24) | 0x400100 | roi));
  const rob = robOf(words.toSpliced(148 + 9, 1), 0x03010500);
  const plots = plotsOf(Array(20).fill(rob), { payload: 'decoded', links: linkConfigs([1, 2]) });
  expect(plots.find(({ title }) => title === 'RoI map, endcap').note).toBe('Dead: sector 1 RoI 9.');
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
  expect(page.match(/<figure class="plot[ \w]*">/g)).toHaveLength(7);
  // And a spectrum for each of a candidate's fields.
  if (CHROMIUM) expect((await drawPage(join(folder, 'page.html'))).charts).toHaveLength(7 + 8);
  expect(page).toContain('<th>Run</th><th>5</th>');
  expect(page).toContain('&lt;script&gt;alert(1)');
  expect(page).toContain('&lt;script&gt;board-2');
  expect(page).not.toMatch(/<script>|src=|href=/);
  await expect(report()).rejects.toThrow(/exists already/);
});
