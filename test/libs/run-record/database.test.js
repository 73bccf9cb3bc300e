import { execFileSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, rmSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { jsonOf, outputOf, srod, tempFolder, until } from '../../support/cli.js';
import { startRun } from '../../support/cluster.js';
import { C_COMPILER, faultyPc } from '../../support/faulty-pc.js';
import { UNSHARE } from '../../support/namespaces.js';
import { optionalProgram } from '../../support/programs.js';

const SQLITE = optionalProgram('sqlite3');
const VERSION_1 = fileURLToPath(new URL('../../stored/version-1', import.meta.url));
const query = (directory, sql) =>
  execFileSync(SQLITE, [join(directory, 'runs.sqlite'), sql], { encoding: 'utf8' }).trim();
const listOf = (directory, options) => jsonOf(srod(['runs', '--directory', directory, '--json'], options));

function storedRuns(directory = tempFolder()) {
  cpSync(VERSION_1, directory, { recursive: true });
  return directory;
}

test.each([
  ['lost', (path) => rmSync(path)],
  ['overwritten', (path) => writeFileSync(path, 'no database'.repeat(999))],
  ['cut short', (path) => truncateSync(path, 5000)],
])("a database that is %s is rebuilt from the runs' own records, with their comments", async (_, damage) => {
  const directory = storedRuns();
  await outputOf(srod(['runs', '--directory', directory, 'comment', 1, 'HV trip']));
  const before = await listOf(directory);
  damage(join(directory, 'runs.sqlite'));
  expect(await listOf(directory)).toEqual(before);
  rmSync(join(directory, 'run-00000001'), { recursive: true });
  expect(await listOf(directory)).toMatchObject([{ runNumber: 1, events: 20, comment: 'HV trip' }]);
});

test('a comment from the middle of a run is kept, and so are those that come at once', async () => {
  const { cluster } = await startRun();
  await cluster.stop();
  await cluster.command('START');
  await Promise.all(
    [1, 2].map((run) => outputOf(srod(['runs', 'comment', run, `on ${run}`], { cwd: cluster.folder }))),
  );
  await cluster.stop();
  expect(await cluster.ask('GET', 'runs')).toMatchObject([{ comment: 'on 2' }, { comment: 'on 1' }]);
});

test('a database that only its owner could read opens up, as far as the umask allows', async () => {
  const directory = storedRuns();
  chmodSync(join(directory, 'runs.sqlite'), 0o600);
  await outputOf(srod(['runs', '--directory', directory, 'comment', 1, 'text'], { shell: 'umask 022' }));
  expect(statSync(join(directory, 'runs.sqlite')).mode & 0o777).toBe(0o644);
});

test.skipIf(!UNSHARE).each(['with', 'without'])('runs are read from a read-only folder %s a database', async (how) => {
  const directory = storedRuns();
  if (how === 'without') rmSync(join(directory, 'runs.sqlite'));
  const options = { prefix: [UNSHARE, '-rm'], shell: `mount --bind -o ro ${directory} ${directory}` };
  expect(await listOf(directory, options)).toMatchObject([{ runNumber: 1, events: 20 }]);
  expect(existsSync(join(directory, 'runs.sqlite'))).toBe(how === 'with');
});

describe.skipIf(!SQLITE)('real SQLite', () => {
  test('finds the database whole at any time while runs are taken', async () => {
    const { cluster } = await startRun();
    const directory = join(cluster.folder, 'runs');
    await until(() => existsSync(join(directory, 'runs.sqlite')));
    const answers = new Set();
    const reader = setInterval(
      () => answers.add(query(directory, 'PRAGMA integrity_check; SELECT count(*) FROM runs')),
      5,
    );
    try {
      await until(() => answers.has('ok\n1'));
      for (const command of ['STOP', 'START', 'STOP']) await cluster.command(command);
      await until(() => answers.has('ok\n2'));
    } finally {
      clearInterval(reader);
    }
    expect([...answers]).toEqual(['ok\n1', 'ok\n2']);
  });

  test.skipIf(!C_COMPILER)('finds it whole after a SIGKILL at each write, and the next writer goes on', async () => {
    const pc = faultyPc();
    const directory = storedRuns(join(pc.folder, 'runs'));
    let kills = 0;
    for (; kills < 50; kills++) {
      pc.set('kill-at', kills + 1);
      const { code } = await srod(['runs', '--directory', directory, 'comment', 1, `try ${kills}`], { env: pc.env });
      expect(query(directory, 'PRAGMA integrity_check; SELECT number, ending FROM runs')).toBe('ok\n1|clean');
      if (code === 0) break;
    }
    expect(kills).toBeGreaterThan(8);
    expect(await listOf(directory)).toMatchObject([{ comment: `try ${kills}` }]);
    expect(readdirSync(directory)).toEqual(['run-00000001', 'runs.sqlite']);
  });
});
