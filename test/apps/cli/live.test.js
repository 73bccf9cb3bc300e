import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PATIENTLY, srod, startKeptDemo } from '../panel/stand.js';
import { jsonLines } from '../../support/described-files.js';

const TYPES = ['adc-sitcp', 'hul-mhtdc'];

test('a running stand without a TTC link is shown by name: to a spy, in the plots, and from its file', async () => {
  const demo = await startKeptDemo(...TYPES.flatMap((type) => ['--board-type', type]), '--boards', '2');
  const links = (await demo.ask('/api/status')).links.map(({ name }) => name);
  const named = [
    { link: links[0], type: TYPES[0], samples: Array(16).fill(expect.any(Array)) },
    { link: links[1], type: TYPES[1], words: expect.any(Array) },
  ];

  const { stdout } = await srod('spy', '--url', demo.url, '--every', '100', '--limit', '2', '--json');
  expect(jsonLines(stdout)).toMatchObject([{ blocks: named }, { blocks: named }]);

  const titles = async () => (await demo.ask('/api/quality?table=leading')).plots.map(({ title }) => title);
  const wanted = ['Channel occupancy', 'all links: leading.time', `${links[0]}: waveforms`];
  await expect.poll(titles, PATIENTLY).toEqual(expect.arrayContaining(wanted));
  expect(await titles()).not.toContain('BCID');

  await demo.end();
  const file = readdirSync(demo.directory, { recursive: true }).find((name) => name.endsWith('.data'));
  const dumped = await srod('dump', join(demo.directory, file), '--limit', '1', '--json');
  expect(jsonLines(dumped.stdout)).toMatchObject([{ blocks: named }]);
});
