import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, expectFailure, jsonOf, srod, tempFolder } from '../../support/cli.js';
import { startRun } from '../../support/cluster.js';
import { dataFiles, expectEvents, readRun, runFolder, withoutFirstBoard } from '../../support/run-output.js';

test.each(['threads', 'processes'])('a capture in %s replays to the same bytes, time-out and all', async (layout) => {
  const { crate, cluster } = await startRun({ layout, capture: true, linkTimeoutMs: 1000 });
  crate.send(300);
  crate.links[2].socket.write(Buffer.from([0xde, 0xde, 0xde, 0xde]));
  crate.send(20, [1]);
  await cluster.reaches({ events: 320, flaggedEvents: 20 });

  // A dropped link is not waited for, so its frames have to be there first.
  const receivedBytes = async () => (await cluster.status()).links[1].receivedBytes;
  crate.links[0].socket.cork();
  crate.send(100);
  await eventually(receivedBytes).toBe(crate.links[1].socket.bytesWritten);
  crate.links[0].socket.uncork();
  await cluster.stop();
  const shapeOf = (trigger, event) => (event >= 300 && event < 320 ? withoutFirstBoard(trigger) : {});
  expectEvents(readRun(cluster.folder), crate.sent, { shapeOf });

  const again = join(tempFolder(), 'again.rob');
  const replay = () => srod(['replay', runFolder(cluster.folder), '--output', again, '--json']);
  expect(await jsonOf(replay())).toMatchObject({ runNumber: 1, events: 420, flaggedEvents: 20 });
  expect(readFileSync(again).equals(readFileSync(dataFiles(cluster.folder)[0]))).toBe(true);
  await expectFailure(replay(), /exists/);
});
