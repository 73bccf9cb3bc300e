import { expect, test } from 'vitest';
import { configure, expectFailure, jsonOf, launch, membersOf, outputOf, until } from '../../support/cli.js';
import { startRun, up } from '../../support/cluster.js';
import { LeakWatch } from '../../support/leaks.js';
import { startCrate } from '../../support/fake-boards.js';
import { expectEvents, readRun, withoutFirstBoard } from '../../support/run-output.js';

const WALK = [
  ['CONFIGURE', 'CONFIGURED'],
  ['CONNECT', 'CONNECTED'],
  ['START', 'RUNNING'],
  ['PAUSE', 'PAUSED'],
  ['CONTINUE', 'RUNNING'],
  ['STOPROIB', 'ROIBSTOPPED'],
  ['STOPDC', 'DCSTOPPED'],
  ['STOPHLT', 'HLTSTOPPED'],
  ['STOPRECORDING', 'SFOSTOPPED'],
  ['STOPGATHERING', 'GTHSTOPPED'],
  ['STOPARCHIVING', 'CONNECTED'],
  ['DISCONNECT', 'CONFIGURED'],
  ['UNCONFIGURE', 'INITIAL'],
  ['SHUTDOWN', 'NONE'],
  ['INITIALIZE', 'INITIAL'],
];

test('each command leads to its state, busy is off only in RUNNING, and a misfit changes nothing', async () => {
  const crate = await startCrate();
  const cluster = await up(configure(crate.config));
  for (const [command, state] of WALK) {
    expect(await cluster.command(command)).toMatchObject({ state, busy: state !== 'RUNNING' });
    await until(() => crate.isBusy === (state !== 'RUNNING'));
    await expect(cluster.command(command === 'SHUTDOWN' ? 'START' : command)).rejects.toThrow(/409.*does not fit/);
    expect(await cluster.status()).toMatchObject({ state, error: null });
  }
  expect(readRun(cluster.folder)).toEqual([]);
  cluster.master.signal('SIGTERM');
  await outputOf(cluster.master.ended);
  expect(membersOf(cluster.master.pid)).toEqual([]);
});

test('a failed transition can be tried again, and CONFIGURE reads the file anew', async () => {
  const crate = await startCrate();
  const cluster = await up(configure(crate.config));
  await expectFailure(cluster.ctl('start'), /START does not fit the state INITIAL/);
  await expectFailure(cluster.ctl('wait', 'running', '--timeout', 0.1), /INITIAL, not RUNNING/);
  configure({ ...crate.config, ringBytes: 100_000 }, cluster.folder);
  await expectFailure(cluster.ctl('config'), /ringBytes/);
  expect(await cluster.status()).toMatchObject({ state: 'INITIAL', error: expect.stringContaining('ringBytes') });

  configure({ ...crate.config, segment: 'C3' }, cluster.folder);
  const waiting = cluster.ctl('wait', 'RUNNING');
  expect(await jsonOf(cluster.ctl('CONFIG', '--json'))).toMatchObject({ segment: 'C3', error: null });
  await outputOf(cluster.ctl('start', '--run-number', 9));
  expect(await outputOf(waiting)).toMatch(/RUNNING, run 9/);
  expect(await outputOf(cluster.ctl('status'))).toMatch(/board-1[^]*eventbuilder/);
});

test('an operator forces busy, takes a link out and puts it back, and finds that in the log', async () => {
  const { crate, cluster } = await startRun();
  const follower = launch(['ctl', '--url', cluster.url, 'logs', '--follow', '--link', 'board-1']);
  await outputOf(cluster.ctl('busy', 'force'));
  await until(() => crate.isBusy);
  await outputOf(cluster.ctl('link', 'remove', 'board-1'));
  crate.send(100, [1]);
  await cluster.reaches({ events: 100 });
  await outputOf(cluster.ctl('link', 'restore', 'board-1'));
  await outputOf(cluster.ctl('busy', 'release'));
  await until(() => !crate.isBusy);
  crate.send(100);
  await expectFailure(cluster.ctl('link', 'remove', 'ttc'), /TTC link/);
  expect((await cluster.stop()).busySecondsByCause.forced).toBeGreaterThan(0);
  const shapeOf = (trigger, event) => (event < 100 ? withoutFirstBoard(trigger, [0, 0x10000]) : {});
  expectEvents(readRun(cluster.folder), crate.sent, { shapeOf });

  await until(() => /removed[^]*restored/.test(follower.stdout));
  expect(follower.stdout).not.toMatch(/Run 1/);
  expect(await outputOf(cluster.ctl('logs', '--app', 'master'))).toMatch(/Run 1 has started/);
  expect(await outputOf(cluster.ctl('logs', '--severity', 'fatal'))).toBe('');
});

test.each(['threads', 'processes'])('restart in %s goes on with the same run, and loses nothing', async (layout) => {
  const { crate, cluster } = await startRun({ layout });
  crate.flow();
  await cluster.buildsMore();
  const { pid } = await cluster.app('eventbuilder');
  await outputOf(cluster.ctl('restart'));
  expect((await cluster.app('eventbuilder')).pid).not.toBe(pid);
  await cluster.buildsMore();
  expect(await cluster.stop()).toMatchObject({ runNumber: 1, ending: 'clean', events: crate.sent.length, gaps: [] });
  expectEvents(readRun(cluster.folder), crate.sent);
  expect(cluster.master.stderr).not.toContain('are lost');
});

test('STOP pressed three times at once stops one run', async () => {
  const { crate, cluster } = await startRun();
  crate.send(100);
  const answers = await Promise.allSettled([1, 2, 3].map(() => cluster.command('STOP')));
  expect(answers.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected', 'rejected']);
  expect(await cluster.status()).toMatchObject({ state: 'CONNECTED', error: null });
  expectEvents(readRun(cluster.folder), crate.sent);
});

test('ten runs by command leak no event, descriptor or memory', async () => {
  const leaks = new LeakWatch();
  const { crate, cluster } = await startRun({}, { env: leaks.env });
  const { apps } = await cluster.status();
  let early;
  crate.flow();
  for (let run = 1, first = 0; run <= 10; run++, first = crate.sent.length) {
    if (run > 1) await cluster.command('START');
    await until(() => crate.sent.length > first);
    await cluster.command('STOP');
    expectEvents(readRun(cluster.folder, run), crate.sent.slice(first), { run });
    if (run === 3) early = await leaks.measure(apps);
  }
  await leaks.expectNoGrowth(apps, early, 5);
});

test('two clusters on one machine do not disturb each other', async () => {
  const [one, other] = await Promise.all([startRun(), startRun({}, { crate: { seed: 2 } })]);
  for (const { crate } of [one, other]) crate.flow();
  for (const { crate, cluster } of [one, other]) {
    await cluster.buildsMore();
    cluster.master.signal('SIGINT');
    await outputOf(cluster.master.ended);
    expectEvents(readRun(cluster.folder), crate.sent);
  }
});
