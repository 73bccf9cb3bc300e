/** Described boards, and crates with no TTC link, from the emulator through the cluster to the ROS. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readFragments } from 'srod';
import { expect, test } from 'vitest';
import { jsonOf, outputOf, srod, tempFolder } from '../../support/cli.js';
import { BCID, CORRUPT, MISSING } from '../../support/spec.js';

const TRAILED = {
  byteOrder: 'big',
  headerBytes: 9,
  marks: [
    { at: 0, bytes: 2, value: 0xa5c3 },
    { at: -1, bytes: 1, value: 0x7e },
  ],
  eventId: { at: 2, bytes: 2, first: 1 },
  frameCount: { at: 4, bytes: 1, first: 'any' },
  tags: { bcid: { at: 5, bytes: 2, bits: '11:0' } },
  size: { at: 7, bytes: 2 },
  maxBytes: 99,
};

async function demo(types, options, faults = []) {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'trailed'), JSON.stringify(TRAILED));
  writeFileSync(join(cwd, 'huge'), JSON.stringify({ ...TRAILED, headerBytes: 11, size: { at: 7 }, maxBytes: 1 << 20 }));
  const repeated = [...types.map((type) => ['--board-type', type]), ...faults.map((fault) => ['--fault', fault])];
  const all = ['--json', '--duration', 1.5, '--directory', 'runs', ...repeated.flat(), ...options];
  const result = await jsonOf(srod(['demo', ...all], { cwd }));
  expect(result).toMatchObject({ events: result.triggers, lostEvents: 0, wrongEvents: 0 });
  expect(result.triggers).toBeGreaterThan(0);
  return result;
}

test('the shipped types run side by side, and the sample reads by name', async () => {
  const { flaggedEvents, sample } = await demo(['adc-sitcp', 'hul-mhtdc', 'hul-scaler'], ['--rate', 1000]);
  expect(flaggedEvents).toBe(0);
  expect(await outputOf(srod(['dump', sample.file, '--limit', 1]))).toMatch(/hul-scaler-01.*count=\d+/s);
});

test('each fault flags the event that it hits, on the last of 128 boards too', async () => {
  const faults = [
    ['hul-mhtdc-64:skip', MISSING],
    ['hul-mhtdc-01:missing', MISSING],
    ['hul-mhtdc-40:tag', BCID],
    ['trailed-64:bcid', BCID],
    ['trailed-02:footer', MISSING | CORRUPT],
    ['hul-mhtdc-02:cut', MISSING | CORRUPT],
  ];
  const planned = faults.map(([fault], index) => `${fault}@${10 * (index + 1)}`);
  const options = ['--boards', 128, '--rate', 200, '--occupancy', 0.001];
  const { sample, flaggedEvents } = await demo(['hul-mhtdc', 'trailed'], options, planned);
  const flags = Object.fromEntries([...readFragments(sample.file)].map(({ l1id, status }) => [l1id, status[0]]));
  for (const [index, [fault, bits]] of faults.entries()) expect(flags[10 * (index + 1)] & bits, fault).not.toBe(0);
  expect(flaggedEvents).toBe(faults.length);
});

test('events of 8 MiB reach the ROS', async () => {
  const { bytes, events } = await demo(
    ['huge'],
    ['--boards', 8, '--occupancy', 1, '--rate', 3, '--triggers', 'periodic'],
  );
  expect(bytes / events).toBeGreaterThan(8 << 20);
});

test.each([
  ['described boards with a TTC link', ['adc-sitcp', 'hul-mhtdc', 'trailed'], ['--ttc']],
  ['Sector Logic without one', [], ['--no-ttc', '--boards', 3]],
  ['Star Switch without one', [], ['--no-ttc', '--front-end', 'star-switch']],
])('%s run clean across ECRs', async (_, types, options) => {
  expect((await demo(types, [...options, '--rate', 1000, '--ecr-period', 200])).flaggedEvents).toBe(0);
});
