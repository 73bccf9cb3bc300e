import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectFailure, jsonOf, outputOf, srod, until } from '../../support/cli.js';
import { startRun } from '../../support/cluster.js';

test('run numbers never repeat, even if the database is lost', async () => {
  const { cluster } = await startRun();
  await cluster.stop();
  await cluster.command('START', { runNumber: 20 });
  await cluster.stop();
  await until(() => !existsSync(join(cluster.folder, 'runs', 'runs.recent')));
  rmSync(join(cluster.folder, 'runs', 'runs.sqlite'));
  await expect(cluster.command('START', { runNumber: 1 })).rejects.toThrow(/used/);
  expect(await cluster.command('START')).toMatchObject({ state: 'RUNNING', runNumber: 21, error: null });
});

test('srod runs lists, shows, comments on and exports the runs', async () => {
  const { crate, cluster } = await startRun();
  const runs = (...args) => srod(['runs', ...args], { cwd: cluster.folder });
  crate.send(123);
  await cluster.stop();
  await cluster.command('START', { comment: 'cosmics, "quiet"' });
  await cluster.stop();
  await outputOf(runs('comment', 1, '=1+2'));

  expect(await outputOf(runs())).toMatch(/^ *2 .*cosmics.*\n *1 .* 123 .*clean +=1\+2/m);
  const shown = await jsonOf(runs('show', 1, '--json'));
  expect(shown).toMatchObject({ runNumber: 1, events: 123, ending: 'clean', comment: '=1+2' });
  expect(shown.config.links).toMatchObject(crate.config.links.map(({ name, port }) => ({ name, port })));
  expect(await jsonOf(runs('export', '--format', 'json'))).toMatchObject([{ events: 123 }, { events: 0 }]);
  const [header, first, second] = (await outputOf(runs('export'))).trim().split(/\r?\n/);
  expect(first.split(',')[header.split(',').indexOf('events')]).toBe('123');
  expect(first).toMatch(/,"?'=1\+2"?,/);
  expect(second).toMatch(/,"cosmics, ""quiet""",/);
  await expectFailure(runs('show', 3), /no run 3/);
});

test('srod runs needs only the directory of a file in mid-edit, but does not take a misspelt one for the default', async () => {
  const { cluster } = await startRun();
  await cluster.stop();
  const runsWith = (text) => {
    writeFileSync(join(cluster.folder, 'edited.yaml'), text);
    return srod(['runs', '--json', '--config', join(cluster.folder, 'edited.yaml')]);
  };
  expect(await jsonOf(runsWith('directory: " ./runs "\nlinsk: []'))).toMatchObject([{ runNumber: 1 }]);
  await expectFailure(runsWith('directory: "a\\0b"\nlinks: []'), /line 1.*must be a path/);
  await expectFailure(runsWith('directroy: elsewhere\nlinks: []'), /line 1.*Did you mean "directory"/);
});
