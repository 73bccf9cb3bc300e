import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { eventually, expectFailure, jsonOf, srod, tempFolder, until } from '../../support/cli.js';
import { range } from '../../support/described-files.js';
import { runFolder } from '../../support/run-output.js';
import { startTdcs, tdcFrame } from '../../support/tdc-stand.js';

const shell = (script, ...args) => ['sh', '-c', script, ...args];
const textOf = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');

test('conditions are read at START and after, and one that cannot be read is absent and named', async () => {
  const hv = join(tempFolder(), 'hv');
  writeFileSync(hv, '1500\n');
  const conditions = {
    hv: { command: ['cat', hv], every: '100ms', unit: 'V' },
    gas: { command: ['echo', 'Ar/CO2'] },
    byHand: { command: ['false'] },
    hangs: { command: ['sleep', 30], timeoutSeconds: 0.2 },
    floods: { command: shell('yes | head -c 9000000') },
    fails: { command: shell('echo no route >&2; exit 3') },
    noNumber: { command: ['echo', 'off'], unit: 'V' },
    absent: { command: ['./no-such-program'] },
  };
  const { cluster } = await startTdcs(1, { conditions }, { runType: 'pedestal', conditions: { byHand: '2.5' } });
  for (const cause of [
    /hangs .*did not end in 0.2 s/,
    /floods .*more than one line/,
    /fails .*ended with 3 \(no route\)/,
    /noNumber .*"off", which is no number/,
    /absent .*cannot be run/,
  ])
    await cluster.hasMessage('WARNING', cause);
  writeFileSync(hv, 'tripped\n');
  await cluster.hasMessage('WARNING', /hv cannot be read/);
  const record = await cluster.stop();
  expect(record.conditions).toEqual({ hv: 1500, gas: 'Ar/CO2', byHand: 2.5 });
  expect(record).toMatchObject({
    ending: 'clean',
    runType: 'pedestal',
    conditionChanges: [{ name: 'hv', value: null }],
  });
  expect(JSON.stringify(record)).not.toContain('no-such-program');

  await cluster.command('START', { comment: 'first' });
  for (const comment of ['second', 'third']) await cluster.ask('PUT', 'runs/2/comment', { comment });
  const next = await cluster.stop();
  expect(next.conditions).toEqual({ gas: 'Ar/CO2' });
  expect(next).toMatchObject({ comment: 'third', earlierComments: [{ comment: 'first' }, { comment: 'second' }] });

  const runs = (where) => srod(['runs', '--json', '--where', where], { cwd: cluster.folder });
  expect(await jsonOf(runs("hv > 1000 && runType == 'pedestal'"))).toMatchObject([{ runNumber: 1 }]);
  expect(await cluster.ask('GET', 'runs?where=!has(hv)')).toMatchObject([{ runNumber: 2 }]);
  await expectFailure(runs('gass == 1'), /no run has gass. Did you mean "gas"/);
  await expectFailure(runs("hv == '1500'"), /hv is a number/);
  await expect(cluster.command('START', { conditions: { events: 1 } })).rejects.toThrow(/400: .*a field of every run/);
});

test('hooks run around each run of a series, and afterRun does not delay the next', async () => {
  const [log, gate] = ['log', 'gate'].map((name) => join(tempFolder(), name));
  const hooks = {
    beforeRun: shell('echo "before $SROD_RUN $SROD_SET_NOTE" >> "$0"', log),
    afterRun: shell(
      'for _ in $(seq 400); do test -e "$1" || sleep 0.1; done; echo "after $SROD_RUN_FOLDER $SROD_ENDING" >> "$0"; false',
      ...[log, gate],
    ),
  };
  const note = 'a; $(b)';
  const { cluster, send } = await startTdcs(1, { hooks }, { events: 5, runs: 2, conditions: { note } });
  send(
    0,
    range(10).map((event) => tdcFrame(event, [])),
  );
  await cluster.reaches({ runNumber: 2, state: 'CONNECTED' });
  expect(textOf(log)).toBe(`before 1 ${note}\nbefore 2 ${note}\n`);
  writeFileSync(gate, '');
  for (const run of [1, 2]) {
    await eventually(() => textOf(log)).toContain(`after ${runFolder(cluster.folder, run)} clean\n`);
    await cluster.hasMessage('ERROR', new RegExp(`afterRun failed for run ${run}`));
  }
});

test('a beforeRun that fails or is stopped leaves no run', async () => {
  const orders = join(tempFolder(), 'orders');
  writeFileSync(orders, 'true');
  const { cluster } = await startTdcs(1, { hooks: { beforeRun: ['sh', orders] } });
  await cluster.stop();
  writeFileSync(orders, 'echo stuck >&2; exit 2');
  await expect(cluster.command('START')).rejects.toThrow(/beforeRun failed: sh ended with 2 \(stuck\)/);
  writeFileSync(orders, 'touch "$0.begun"; sleep 80');
  const starting = expect(cluster.command('START')).rejects.toThrow(/beforeRun failed: sh was cancelled/);
  await until(() => existsSync(`${orders}.begun`));
  await cluster.command('STOP').catch(() => undefined);
  await starting;
  expect(await cluster.ask('GET', 'runs')).toMatchObject([{ runNumber: 1 }]);
});
