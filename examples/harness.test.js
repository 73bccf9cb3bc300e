import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startEmulator, startReadout, startRos } from 'srod';
import { expect, onTestFinished, test } from 'vitest';

test('a missing frame costs one board of one event', { timeout: 60_000 }, async () => {
  // The clean-ups run in reverse order, so the readout stops first.
  const directory = await mkdtemp(join(tmpdir(), 'srod-harness-'));
  onTestFinished(() => rm(directory, { recursive: true }));
  const emulator = await startEmulator({ rateHz: 10_000, triggerLimit: 200 });
  onTestFinished(() => emulator.close());
  const ros = await startRos();
  onTestFinished(() => ros.close());

  await emulator.inject('A01-E02:missing@50');
  const readout = await startReadout({ ...emulator.config, directory, output: { ros: ros.link } });
  onTestFinished(async () => void (await readout.stop()));

  const fragments = [];
  for await (const fragment of ros.fragments()) {
    if (fragments.push(fragment) === 200) break;
  }

  expect(fragments.map(({ l1id }) => l1id)).toEqual([...Array(200).keys()]);
  const flagged = fragments.filter(({ flags }) => flags.length > 0);
  expect(flagged).toMatchObject([{ l1id: 50, flags: ['missing'] }]);
  // The second status word has a bit for each board that gave no data. A01-E02 is the second board.
  expect(flagged[0]?.status[1]).toBe(0b10);
  expect(await readout.stop()).toMatchObject({ events: 200, flaggedEvents: 1, ending: 'clean' });
});
