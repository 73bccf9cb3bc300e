import { expect, test } from 'vitest';
import { configure, jsonOf, launch, membersOf, srod, until } from '../../support/cli.js';
import { LeakWatch } from '../../support/leaks.js';
import { up } from '../../support/cluster.js';
import { startCrate, startRos } from '../../support/fake-boards.js';
import { expectEvents, readRun } from '../../support/run-output.js';
import { expectTriggers, GATE, startStand } from '../../support/register-stand.js';

test(
  '100 runs in a row have every trigger once, and leak no process, descriptor or memory',
  { timeout: 180_000 },
  async () => {
    const crate = await startCrate({ ecrAt: [150, 2500, 2600] });
    const leaks = new LeakWatch();
    const cluster = await up(configure(crate.config), { env: leaks.env });
    crate.flow(4000);
    await cluster.command('CONFIG');
    // This starts the monitor, which would otherwise come later.
    await cluster.ask('GET', 'histograms');
    const [{ apps }, members] = [
      await cluster.command('START', { events: 50, runs: 100 }),
      membersOf(cluster.master.pid),
    ];
    await until(async () => (await cluster.status()).runNumber >= 20);
    const early = await leaks.measure(apps);
    for (const run of [40, 60, 80]) await until(async () => (await cluster.status()).runNumber >= run);
    await cluster.reaches({ state: 'CONNECTED', transition: null, runNumber: 100 });
    expect(membersOf(cluster.master.pid)).toEqual(members);
    await leaks.expectNoGrowth(apps, early, 8);
    for (let run = 1; run <= 100; run++)
      expectEvents(readRun(cluster.folder, run), crate.sent.slice(50 * (run - 1), 50 * run), { run });
    const runs = await cluster.ask('GET', 'runs');
    expect(
      runs.filter(({ ending, runNumber, followsRun = 0 }) => ending !== 'clean' || followsRun !== runNumber - 1),
    ).toEqual([]);
  },
);

test.each([
  ['--duration', 0.2, 'threads'],
  ['--size', 10_000, 'processes'],
])('at %s, the gates stay open from one run to the next, until Ctrl-C', async (flag, limit, layout) => {
  const stand = await startStand();
  const folder = configure({ ...stand.config, layout });
  const command = launch(['run', flag, limit, '--runs', 'endless', '--json'], { cwd: folder });
  await until(() => command.stderr.includes('Run 4 has started'));
  command.signal('SIGINT');
  const { runs } = await jsonOf(command.ended);
  const fragments = runs.flatMap(({ runNumber, events }) => (events > 0 ? readRun(folder, runNumber) : []));
  expect([fragments.length, runs.filter(({ flaggedEvents }) => flaggedEvents > 0)]).toEqual([stand.triggers, []]);
  expectTriggers(fragments);
  expect([stand.journal.filter(([, address]) => address === GATE).length, stand.gates()]).toEqual([6, [0, 0, 0]]);
});

test('no run follows one that has lost its ROS for good, and the gates are shut', async () => {
  const [stand, ros] = [await startStand(), await startRos()];
  const cluster = await up(configure({ ...stand.config, stopTimeoutMs: 300, output: { ros: ros.config } }));
  await cluster.command('CONFIG');
  await cluster.command('START', { durationSeconds: 1.5, runs: 'endless' });
  await ros.close();
  await cluster.reaches({
    state: 'CONNECTED',
    error: expect.stringMatching(/No further run is started. Run \d is incomplete/),
  });
  expect(stand.gates()).toEqual([0, 0, 0]);
});

test('runs with no limit are refused', async () => {
  const { code, stderr } = await srod(['run', '--runs', 3]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('only at a limit')]);
});
