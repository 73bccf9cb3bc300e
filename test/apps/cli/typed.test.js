import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { configure, expectFailure, jsonOf, outputOf, srod, tempFolder } from '../../support/cli.js';
import { up } from '../../support/cluster.js';
import { startCrate } from '../../support/fake-boards.js';

test('words have any case, a path may begin with ~, and a file is an argument', async () => {
  const home = tempFolder();
  const options = { env: { HOME: home } };
  await outputOf(srod(['INIT', '~/c2.yaml', '--segment', 'c2', '--front-end', 'Sector-Logic'], options));
  const path = join(home, 'c2.yaml');
  writeFileSync(path, readFileSync(path, 'utf8').replace('segment: C2', 'segment: A1'));
  const [{ findings }] = await Promise.all([
    jsonOf(srod(['Check', '~/c2.yaml', '--no-boards', '--json'], options)),
    expectFailure(srod(['runs', 'Export', '--format', 'JSON', '--directory=~/none'], options), `${home}/none/`),
    expectFailure(srod(['run', path, '--duration', '1m']), '1min for minutes'),
    expectFailure(srod(['run', path, '--duration', 1, 'm']), '1min for minutes'),
    expectFailure(srod(['ctl', 'status', 'mine.yaml']), 'too many arguments'),
    expectFailure(srod(['status']), '`srod ctl`'),
    expectFailure(srod(['--', 'verify', 'no-such-run']), 'no-such-run'),
    expectFailure(srod(['dumb']), 'Did you mean dump?'),
    expectFailure(srod(['ctl', '--url', '127.0.1:1', 'status']), 'no whole IP address'),
    expectFailure(srod(['rbcp', 'write', '127.0.0.1:1', '0010', '01']), 'Write 0x0010 if it is hexadecimal'),
  ]);
  expect(findings).toContainEqual({
    subject: 'configuration',
    result: 'warning',
    text: expect.stringMatching(/c2.yaml, line 4: sourceId .*C2/),
  });
});

test('START tells of an edited file and keeps to what was configured, and ctl finds the cluster meanwhile', async () => {
  const token = 'a-token-of-some-length';
  const config = { ...(await startCrate()).config, sourceId: 0x00680012, control: { port: 0, token } };
  const folder = configure(config);
  const cluster = await up(folder, { token });
  const warnings = async () => (await cluster.status()).configWarnings;
  const doubt = expect.stringMatching(/srod.yaml, line \d+: sourceId .*C2/);
  await cluster.command('CONFIG');
  await cluster.hasMessage('WARNING', /sourceId .*C2/);

  writeFileSync(join(folder, 'srod.yaml'), 'control: {\n');
  const { stdout, stderr } = await srod(['ctl', 'Start', '--run-type', 'Test'], { cwd: folder });
  expect(stdout).toMatch(/^RUNNING, run 1/);
  expect(stderr).toMatch(/srod.yaml is broken now.*not valid YAML/);
  await cluster.stop();

  configure({ ...config, directory: 'elsewhere' }, folder);
  await cluster.command('START');
  await cluster.hasMessage('WARNING', /srod.yaml has changed since CONFIGURE, in directory\./);
  expect(await warnings()).toEqual([doubt, expect.stringContaining('has changed')]);
  await cluster.stop();
  expect(existsSync(join(folder, 'elsewhere'))).toBe(false);

  await cluster.command('UNCONFIG');
  await cluster.command('CONFIGURE');
  expect(await warnings()).toEqual([doubt]);

  configure({ ...config, control: { port: Number(new URL(cluster.url).port) } }, folder);
  await cluster.command('UNCONFIGURE');
  await cluster.command('CONFIG');
  await cluster.command('START');
  expect(await warnings()).toEqual([doubt, expect.stringMatching(/has changed in control.*start srod anew/)]);
  await expectFailure(srod(['run'], { cwd: folder }), /A cluster is up with srod.yaml already.*srod ctl/);
  await expectFailure(srod(['ctl', 'logs', '--link', 'tpo'], { cwd: folder }), /no link tpo. The links are ttc/);
});

test('START warns if a run begins with data from long before it', async () => {
  const crate = await startCrate();
  const cwd = configure({ links: crate.config.links });
  const cluster = await up(cwd);
  await cluster.command('CONFIG');
  crate.send(100);
  await sleep(2100);
  const warning = /run 1 begins with [\d.]+ kB from the \d+ s before START/;
  expect((await srod(['ctl', 'start'], { cwd })).stderr).toMatch(warning);
  await cluster.hasMessage('WARNING', warning);
  await cluster.reaches({ events: 100 });
});

test("ctl does not drive another stand's cluster that has the file's control port", async () => {
  const [{ config }, other] = await Promise.all([startCrate(), startCrate()]);
  const cluster = await up(configure(config));
  const control = { port: Number(new URL(cluster.url).port) };
  const ctl = (own, ...words) => srod(['ctl', ...words], { cwd: configure({ ...own, control }) });
  await Promise.all([
    expectFailure(ctl({ ...config, segment: 'C2' }, 'config'), 'it is A1, and the file is for C2'),
    expectFailure(ctl(other.config, 'config'), "none of the file's boards"),
  ]);
  const states = [ctl(config, 'status', '--json'), ctl(other.config, '--url', control.port, 'status', '--json')];
  expect(await Promise.all(states.map(jsonOf))).toMatchObject([{ state: 'INITIAL' }, { state: 'INITIAL' }]);
});

test('init writes JSON into a .json file, and gives a stand the name that it is told', async () => {
  const cwd = tempFolder();
  await outputOf(srod(['init', 'stand.json', '--board-type', 'adc-sitcp', '--segment', '01'], { cwd }));
  expect(JSON.parse(readFileSync(join(cwd, 'stand.json'), 'utf8')).segment).toBe('01');
  const { findings } = await jsonOf(srod(['check', 'stand.json', '--no-boards', '--json'], { cwd }));
  expect(findings.filter(({ subject }) => subject === 'configuration')).toMatchObject([{ result: 'ok' }]);
  await expectFailure(srod(['init', '--segment', 'bench'], { cwd }), 'must be one of A1');
  await expectFailure(srod(['init', '--board-type', 'adc-sitcp', '--segment', 'a b'], { cwd }), 'up to 40 letters');
});
