import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Linter } from 'eslint';
import { describe, expect, onTestFinished, test } from 'vitest';
import { neverBlocks } from '../../../scripts/never-blocks.js';
import { configure, eventually, jsonOf, launch, MAIN, membersOf, srod, until } from '../../support/cli.js';
import { startRun, up } from '../../support/cluster.js';
import { freePorts, startCrate, startRos } from '../../support/fake-boards.js';
import { C_COMPILER, faultyPc } from '../../support/faulty-pc.js';
import { UNSHARE } from '../../support/namespaces.js';
import { optionalProgram } from '../../support/programs.js';
import { expectEvents, readRun, runFolder } from '../../support/run-output.js';

const [SCRIPT, IP] = [optionalProgram('script'), optionalProgram('ip')];
const pathOf = (relative) => fileURLToPath(new URL(relative, import.meta.url));

describe.skipIf(!SCRIPT)('on a terminal', () => {
  /** As a login shell would, the shell passes a hang-up on. It notes its group, and how srod ended. */
  async function runOnTerminal(config, crate) {
    const [port] = await freePorts(1);
    const folder = configure({ ...crate.config, ...config, control: { port } });
    const shell = `echo $$ > group; trap 'kill -HUP $!' HUP; "$NODE" "$MAIN" run & wait $!; wait $!; echo $? > code`;
    const env = { ...process.env, SHELL: '/bin/sh', NODE: process.execPath, MAIN };
    const terminal = spawn(SCRIPT, ['-qc', shell, '/dev/null'], {
      cwd: folder,
      env,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    const read = (name) => (existsSync(join(folder, name)) ? readFileSync(join(folder, name), 'utf8').trim() : '');
    onTestFinished(() => {
      terminal.kill('SIGKILL');
      if (read('group') && membersOf(Number(read('group'))).length > 0) process.kill(-Number(read('group')), 'SIGKILL');
    });
    await until(() => !crate.isBusy);
    return {
      terminal,
      folder,
      read,
      ask: async (path) => (await fetch(`http://127.0.0.1:${port}/api/${path}`)).json(),
    };
  }

  test('Ctrl-S holds up neither busy, nor the port, nor the messages', async () => {
    const [crate, ros] = await Promise.all([startCrate({ boards: 8, mostCells: 36 }), startRos()]);
    const { terminal, ask } = await runOnTerminal({ ringBytes: 65536, output: { ros: ros.config } }, crate);
    terminal.stdin.write('\x13');
    await eventually(async () => (await ask('status')).runSeconds).toBeGreaterThan(1);
    ros.socket.pause();
    crate.flow(20_000);
    await until(() => crate.isBusy);
    await eventually(() => ask('messages')).toContainEqual(expect.objectContaining({ id: 'busy' }));
    await eventually(async () => (await ask('status')).runSeconds).toBeGreaterThan(4);
    expect((await ask('status')).apps.filter(({ restarts }) => restarts > 0)).toEqual([]);
  });

  test('a hang-up stops the run in order', async () => {
    const crate = await startCrate();
    const { terminal, folder, read } = await runOnTerminal({}, crate);
    crate.send(100);
    terminal.kill('SIGKILL');
    await eventually(() => read('code')).toBe('0');
    expect(JSON.parse(readFileSync(join(runFolder(folder), 'run.json'), 'utf8'))).toMatchObject({ ending: 'clean' });
    expectEvents(readRun(folder), crate.sent);
  });
});

test('without a terminal, as under nohup, SIGHUP does not end a run', async () => {
  const crate = await startCrate();
  const command = launch(['run', '--json', '--events', 3000], { cwd: configure(crate.config) });
  await until(() => !crate.isBusy);
  process.kill(-command.pid, 'SIGHUP');
  crate.flow();
  expect(await jsonOf(command.ended)).toMatchObject({ events: 3000, restarts: [] });
});

describe.skipIf(!C_COMPILER)('on a faulty PC', () => {
  async function upByName(delayMs) {
    const [pc, crate] = [faultyPc(), await startCrate()];
    const named = (endpoint) => ({ ...endpoint, host: 'crate.test' });
    pc.set('names-ms', delayMs);
    configure({ links: crate.config.links.map(named), busy: { line: named(crate.config.busy.line) } }, pc.folder);
    return { pc, crate, cluster: await up(pc.folder, { env: pc.env }) };
  }

  test('a look-up that takes 4 s succeeds, and a reconnection does not wait for another', async () => {
    const { pc, crate, cluster } = await upByName(4000);
    await cluster.command('CONFIG');
    await cluster.command('START');
    pc.set('names-ms', 1e6);
    const { socket } = crate.links[0];
    socket.destroy();
    await until(() => crate.links[0].socket !== socket);
    await cluster.reaches({ busy: false });
    crate.send(100);
    expect(await cluster.stop()).toMatchObject({ ending: 'clean', events: 100 });
  });

  test('a look-up that has no answer is named as the cause', async () => {
    const { pc, cluster } = await upByName(1e6);
    await expect(cluster.command('CONFIG')).rejects.toThrow(
      /look-up of the name crate.test has had no answer.*name server/,
    );
    pc.clear('names-ms');
    expect(await cluster.command('CONFIG')).toMatchObject({ state: 'CONNECTED' });
  });

  test("a step of the wall clock stops neither the panel's trends nor the run's time", async () => {
    const pc = faultyPc();
    const { cluster } = await startRun({}, pc);
    const view = async (after) => (await fetch(`${cluster.url}/panel/view?after=${after}`)).json();
    const { time: latest } = await until(async () => (await view(0)).trend.at(-1));
    pc.set('clock-s', -3600);
    await eventually(async () => (await view(latest)).trend.length).toBeGreaterThan(2);
    expect(Date.now() / 1000 - (await view(0)).clock.wallSeconds).toBeGreaterThan(3000);
    const { startedAt, endedAt, seconds } = await cluster.stop();
    expect(seconds).toBeGreaterThan(1);
    expect(Date.parse(endedAt) - Date.parse(startedAt)).toBeCloseTo(1000 * seconds, -1);
  });
});

describe('a second cluster', () => {
  test("leaves the first one's boards and busy line alone, by whatever name", async () => {
    const { crate, cluster } = await startRun();
    const sockets = crate.links.map(({ socket }) => socket);
    const links = crate.config.links.map((link) => ({ ...link, host: 'localhost' }));
    const [busyWrites, second] = [crate.busyWrites, await up(configure({ ...crate.config, links }))];
    await expect(second.command('CONFIG')).rejects.toThrow(
      new RegExp(`ttc .* another srod.*process ${cluster.master.pid}`),
    );
    second.master.signal('SIGKILL');
    await eventually(() => membersOf(second.master.pid)).toEqual([]);
    expect([crate.busyWrites, ...crate.links.map(({ socket }, link) => socket === sockets[link])]).toEqual([
      busyWrites,
      true,
      true,
      true,
    ]);

    await cluster.stop();
    await cluster.command('DISCONNECT');
    expect(await (await up(second.folder)).command('CONFIG')).toMatchObject({ state: 'CONNECTED' });
  });

  test('that cannot get the TTC link does not write to the line', async () => {
    const crate = await startCrate();
    await crate.links[0].close();
    const command = launch(['run'], { cwd: configure(crate.config) });
    await until(() => crate.links[2].socket);
    command.signal('SIGINT');
    await command.ended;
    expect(crate.busyWrites).toBe(0);
  });
});

test.skipIf(!UNSHARE || !IP)(
  'a ROS PC that loses power is given up, and what it may have missed is a gap',
  async () => {
    const folder = configure({});
    const options = {
      cwd: folder,
      prefix: [UNSHARE, '-rn'],
      shell: `${IP} link set lo up`,
      env: { IP },
      main: pathOf('silent-ros.js'),
    };
    const { causes, summary } = await jsonOf(srod([], options));
    expect(causes).toContain('rosFailed');
    expect(summary).toMatchObject({ ending: 'incomplete', problem: expect.stringContaining('its PC does not answer') });
    expect(summary.gaps).toMatchObject([{ cause: 'rosLost', output: 'ros', resumedL1id: expect.any(Number) }]);
  },
);

test.each(['check', 'run'])('under ulimit -v, srod %s says so in one line', async (command) => {
  const { code, stdout, stderr } = await srod([command], {
    cwd: configure((await startCrate()).config),
    shell: 'ulimit -v 4000000',
  });
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/^srod: The address space is limited to 3.8 GiB \(ulimit -v.*\n$/);
});

describe('the linter refuses in the master', () => {
  const lint = (code) => {
    const config = { plugins: { srod: { rules: { neverBlocks } } }, rules: { 'srod/neverBlocks': ['error', {}] } };
    return new Linter()
      .verify(code, config, pathOf('../../../apps/readout-master/made-up.js'))
      .map(({ message }) => message);
  };

  test.each([
    ["import { readFileSync } from 'node:fs';", /node:fs/],
    ["import { loadConfig } from '../../libs/config/load.js';", /libs\/config\/load.ts > .* > node:fs/],
    ["process.stderr.write('text');", /process.stderr/],
  ])('%s', (code, chain) => {
    expect(lint(code)).toEqual([expect.stringMatching(chain)]);
    expect(lint("import { plural } from '../../libs/base/text/units.js';")).toEqual([]);
  });
});
