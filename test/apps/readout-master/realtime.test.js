import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { configure, expectFailure, jsonOf, srod, tempFolder, until } from '../../support/cli.js';
import { startRun } from '../../support/cluster.js';
import { startCrate } from '../../support/fake-boards.js';

const isAllowed = spawnSync('chrt', ['--rr', '1', 'true']).status === 0;
const withoutChrt = () => ({ PATH: tempFolder() });

/** Field 40 of proc_pid_stat(5), for each thread that has a real-time priority. */
function prioritiesOf(pid) {
  const priorityOf = (thread) =>
    Number(readFileSync(`/proc/${pid}/task/${thread}/stat`, 'utf8').split(') ').at(-1).split(' ')[37]);
  return readdirSync(`/proc/${pid}/task`).map(priorityOf).filter(Boolean);
}

test.skipIf(!isAllowed)('the collector and the builder alone get it, and again after a restart', async () => {
  const { cluster } = await startRun({ realtime: true, collectors: 1 });
  const prioritiesOfApp = async (name) => prioritiesOf((await cluster.app(name)).pid);
  expect(prioritiesOf(cluster.master.pid)).toEqual([]);
  expect(await prioritiesOfApp('eventbuilder')).toEqual([1, 1]);
  expect(await prioritiesOfApp('logger')).toEqual([]);

  process.kill((await cluster.app('eventbuilder')).pid, 'SIGKILL');
  await until(() => cluster.master.stderr.includes('goes on from its last checkpoint'));
  expect(await prioritiesOfApp('eventbuilder')).toEqual([1, 1]);
});

test('a cluster has normal scheduling unless it asks for more', async () => {
  const { cluster } = await startRun();
  expect((await cluster.status()).apps.flatMap(({ pid }) => prioritiesOf(pid))).toEqual([]);
});

test('where it is not to be had, a run is refused and `srod check` says why', async () => {
  const options = { cwd: configure({ ...(await startCrate()).config, realtime: true }), env: withoutChrt() };
  await expectFailure(srod(['run', '--events', 1], options), /chrt.*LimitRTPRIO=1.*realtime: false/);
  const { findings } = JSON.parse((await srod(['check', '--no-boards', '--json'], options)).stdout);
  expect(findings.find(({ subject }) => subject === 'real-time scheduling').result).toBe('error');
});

test.each([
  ['a light load', [], undefined, isAllowed],
  ['--no-realtime', ['--no-realtime'], undefined, false],
  ['a heavy load', ['--occupancy', 0.5], undefined, false],
  ['no chrt', [], withoutChrt, false],
])('the demo says how it was scheduled, given %s', async (_, flags, env, realtime) => {
  const args = ['demo', '--json', '--rate', 1000, '--duration', 0.3, '--directory', tempFolder(), ...flags];
  expect(await jsonOf(srod(args, { env: env?.() }))).toMatchObject({ realtime, lostEvents: 0 });
});
