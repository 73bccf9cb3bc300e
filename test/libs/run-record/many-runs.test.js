/** A directory that has been in use for long, and what is found in one. */
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { configure, jsonOf, outputOf, srod, tempFolder } from '../../support/cli.js';
import { startRun, up } from '../../support/cluster.js';
import { range } from '../../support/described-files.js';
import { startCrate } from '../../support/fake-boards.js';
import { optionalProgram } from '../../support/programs.js';
import { runFolder } from '../../support/run-output.js';

const SQLITE = optionalProgram('sqlite3');
const STORED = new URL('../../stored/version-1/run-00000001/run.json', import.meta.url);

function storeRun(folder, runNumber, changes = {}) {
  const path = join(runFolder(folder, runNumber), 'run.json');
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(STORED)), runNumber, ...changes }));
  return path;
}

const runs = (cwd, ...args) => srod(['runs', '--directory', 'runs', ...args], { cwd });
const numbersIn = async (cwd, ...args) =>
  (await jsonOf(runs(cwd, '--json', ...args))).map(({ runNumber }) => runNumber);

test('after 3000 runs, the next leave the large file alone, and are listed even if their folders go at once', async () => {
  const folder = tempFolder();
  for (const run of range(3000)) storeRun(folder, run + 1);
  const crate = await startCrate();
  const cluster = await up(configure(crate.config, folder));
  await cluster.command('CONFIG');
  const identity = () =>
    statSync(join(folder, 'runs/runs.sqlite')).ino + ' ' + statSync(join(folder, 'runs/runs.sqlite')).mtimeMs;
  const before = identity();
  for (const run of [3001, 3002, 3003]) {
    expect(await cluster.command('START')).toMatchObject({ runNumber: run });
    await cluster.stop();
    renameSync(runFolder(folder, run), join(folder, `tape-${run}`));
  }
  await expect(cluster.command('START', { runNumber: 3002 })).rejects.toThrow(/has been used.*3004/);
  cluster.master.signal('SIGTERM');
  await cluster.master.ended;
  expect(identity()).toBe(before);
  expect(await jsonOf(runs(folder, 'list', '--limit', 4, '--json'))).toMatchObject([
    ...[3003, 3002, 3001].map((runNumber) => ({ runNumber, ending: 'clean', isFolderGone: true })),
    { runNumber: 3000 },
  ]);
  expect(await outputOf(runs(folder))).toMatch(/^3003 .*clean, folder gone[^]*^3000 .*clean {2}/m);

  await outputOf(runs(folder, 'index'));
  expect(readdirSync(join(folder, 'runs')).filter((name) => name.startsWith('runs.'))).toEqual(['runs.sqlite']);
  expect(await numbersIn(folder, '--where', 'runNumber > 2999')).toEqual([3003, 3002, 3001, 3000]);
  if (SQLITE)
    expect(String(execFileSync(SQLITE, [join(folder, 'runs/runs.sqlite'), 'SELECT count(*) FROM runs']))).toBe(
      '3003\n',
    );
});

test('a record that is damaged, or from a later release, is named and not guessed at', async () => {
  const folder = tempFolder();
  storeRun(folder, 1);
  writeFileSync(storeRun(folder, 2), '{"version": 1, "runNum');
  cpSync(new URL('.', STORED), runFolder(folder, 3), { recursive: true });
  storeRun(folder, 3, { version: 2, runNumber: 1 });
  const { stdout, stderr } = await runs(folder, '--json');
  expect(JSON.parse(stdout)).toMatchObject([{ runNumber: 1 }]);
  expect(stderr).toMatch(/run-00000002.run.json is damaged, so it is not used/);
  expect(stderr).toMatch(/run-00000003.run.json has version 2, from a newer srod/);
  storeRun(folder, 1, { version: 2 });
  expect((await runs(folder, 'show', 1)).stderr).toMatch(/run-00000001.run.json has version 2/);
  expect(await runs(folder, 'comment', 1, 'text')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/not saved/),
  });
  expect((await srod(['dump', 3, '--limit', 1], { cwd: folder })).stderr).toMatch(/has version 2, from a newer srod/);
});

test("a dead master's run is never listed as running, also if it was on another PC", async () => {
  const { cluster } = await startRun();
  const { folder } = cluster;
  const elsewhere = { ending: 'running', owner: 'another-pc 1 1' };
  utimesSync(storeRun(folder, 2, elsewhere), new Date(0), new Date(0));
  storeRun(folder, 3, elsewhere);
  const endings = async () => (await jsonOf(runs(folder, '--json'))).map(({ ending }) => ending);
  expect(await endings()).toEqual(['running', 'aborted', 'running']);
  process.kill(-cluster.master.pid, 'SIGKILL');
  await cluster.master.ended;
  expect(await endings()).toEqual(['running', 'aborted', 'aborted']);
  await (await up(folder)).command('CONFIGURE');
  const stored = (run) => JSON.parse(readFileSync(join(runFolder(folder, run), 'run.json'))).ending;
  expect([1, 2, 3].map(stored)).toEqual(['aborted', 'aborted', 'running']);
});
