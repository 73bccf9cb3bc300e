import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { configure, eventually, jsonOf, srod, tempFolder, until } from '../../support/cli.js';
import { up } from '../../support/cluster.js';
import { ADC, HUL, adcFrame, blockWords, blocksOf, hulFrame } from '../../support/described-boards.js';
import { listen } from '../../support/fake-boards.js';
import { dataFiles, readRun, runFolder } from '../../support/run-output.js';

const range = (first, end) => Array.from({ length: end - first }, (_, index) => first + index);
const adc = (number) => adcFrame(number, [0x222, 0x444, 0x666].slice(number % 4));

/** A run of described boards with no TTC link. */
async function startStand(kinds, config) {
  const boards = await Promise.all(kinds.map(() => listen()));
  const links = boards.map(({ port }, n) => ({ name: `board-${n}`, kind: kinds[n], host: '127.0.0.1', port }));
  const cluster = await up(configure({ sourceId: 1, boardTypes: { adc: ADC, hul: HUL }, links, ...config }));
  await cluster.command('CONFIG');
  await cluster.command('START');
  await until(() => boards.every(({ socket }) => socket));
  const send = (board, frames) => boards[board].socket.write(Buffer.concat(frames));
  return { boards, cluster, send };
}

async function expectSameReplay({ folder }) {
  // A replay cannot tell bytes of the first step from those that came before it, so both must have the time 0.
  expect(readFileSync(join(runFolder(folder), 'capture', 'steps.bin')).readInt32LE(0)).toBe(0);
  const again = join(tempFolder(), 'again.rob');
  await jsonOf(srod(['replay', runFolder(folder), '--output', again, '--json']));
  expect(readFileSync(again).equals(readFileSync(dataFiles(folder)[0]))).toBe(true);
}

test("a jump of more than 8 numbers is a gap in the run's record, and one of 8 is not", async () => {
  const { cluster, send } = await startStand(['adc', 'adc']);
  for (const board of [0, 1]) send(board, [...range(0, 10), ...range(18, 30), ...range(39, 50)].map(adc));
  await cluster.reaches({ events: 41 });
  const gaps = [{ afterL1id: 29, resumedL1id: 39 }];
  expect(await cluster.stop()).toMatchObject({ events: 41, gaps });
  expect(JSON.parse(readFileSync(join(runFolder(cluster.folder), 'run.json'), 'utf8'))).toMatchObject({ gaps });
  expect(readRun(cluster.folder).map(({ l1id }) => l1id)).toEqual([...range(0, 30), ...range(39, 50)]);
});

test('a capture of described boards replays to the same bytes, faults and all', async () => {
  const { cluster, send } = await startStand(['adc', 'hul', 'adc'], { capture: true });
  const numbers = range(0, 100);
  send(0, numbers.map(adc).with(20, adc(20).subarray(0, -3)));
  send(1, numbers.map((number) => hulFrame(number, number, [number])).toSpliced(40, 9));
  send(2, numbers.slice(0, 80).map(adc));
  await cluster.reaches({ events: 80 });
  await cluster.ask('PUT', 'links/board-2', { removed: true });
  await cluster.reaches({ events: 100 });
  expect(await cluster.stop()).toMatchObject({ events: 100, flaggedEvents: 10 });
  await expectSameReplay(cluster);
});

test.each(['threads', 'processes'])('a capture in %s replays a reconnection in mid-frame', async (layout) => {
  const { boards, cluster, send } = await startStand(['adc', 'adc'], { capture: true, layout });
  const frames = range(0, 30).map(adc);
  const first = boards[1].socket;
  first.end(Buffer.concat([...frames.slice(0, 12), frames[12].subarray(0, -5)]));
  await until(() => boards[1].socket !== first);
  send(1, [frames[12].subarray(-5), ...frames.slice(13)]);
  // A closed link is not waited for, so its frames have to be there first.
  await eventually(async () => (await cluster.status()).links[1].receivedBytes).toBe(Buffer.concat(frames).length);
  send(0, frames);
  await cluster.reaches({ events: 30 });
  expect(await cluster.stop()).toMatchObject({ events: 30, flaggedEvents: 1 });

  const payloads = readRun(cluster.folder).map(({ payload }) => payload);
  expect(blocksOf(payloads[12]).map(({ frame }) => frame.length)).toEqual([frames[12].length, 0]);
  expect(payloads.toSpliced(12, 1)).toEqual(
    frames.toSpliced(12, 1).map((frame) => [0, 1].flatMap((board) => blockWords(board, 0, frame))),
  );
  await expectSameReplay(cluster);
});
