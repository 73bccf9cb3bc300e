import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { configure, eventually, expectFailure, jsonOf, launch, outputOf, srod, until } from '../../support/cli.js';
import { up } from '../../support/cluster.js';
import { startCrate } from '../../support/fake-boards.js';
import { readRun } from '../../support/run-output.js';
import {
  CONTROLS,
  expectTriggers,
  GATE,
  serveRegisters,
  startStand,
  WINDOW,
  windowOf,
} from '../../support/register-stand.js';

const gatesIn = (journal) =>
  journal.filter(([, address]) => address === GATE).map(([name, , value]) => `${name} ${value}`);

test('boards are loaded, opened with their source last and shut with it first, and the run has what was read back', async () => {
  const registers = {
    ...CONTROLS.registers,
    delay: { address: 6, bytes: 2, value: 0x102 },
    volts: { address: 9, watch: true, scale: -0.5, unit: 'V' },
  };
  const steps = {
    ...CONTROLS.steps,
    configure: [
      { write: 1, value: 1 },
      { expect: 2, value: 0x40, mask: 0xf0, timeoutMs: 30_000 },
    ],
  };
  const stand = await startStand({ type: { registers, steps } });
  for (const board of stand.boards) board.memory.set(9, 7);
  const cluster = await up(configure(stand.config));
  const configured = cluster.command('CONFIG');
  await until(() => stand.journal.length === 3);
  for (const board of stand.boards) board.memory.set(2, 0x4f);
  await configured;
  expect(stand.journal.filter(([name]) => name === 'tdc-1').map(([, ...write]) => write)).toEqual([
    [1, 1],
    [0x20200000, 0xf4],
    [0x20210000, 1],
    [6, 1, 2],
  ]);
  expect(await (await fetch(`${cluster.url}/metrics`)).text()).toMatch(
    /^srod_link_register{.*link="tdc-1",register="volts",unit="V"} -3.5$/m,
  );

  const second = configure(stand.config);
  await expectFailure(srod(['run'], { cwd: second }), /tdc-0 .* belongs to another srod/);
  expect(await outputOf(srod(['check', '--no-boards'], { cwd: second }))).toMatch(
    /At STOP, tdc-0, first, as the trigger source:\n +write 0 to gate/,
  );
  expect(stand.journal).toHaveLength(12);

  await outputOf(srod(['rbcp', 'write', 'TDC-2', 'window', 300], { cwd: second }));
  stand.boards[1].data.socket.write('stale');
  await cluster.command('START');
  await cluster.hasMessage('WARNING', /tdc-2: window reads 300 .* should be 500/);
  await cluster.buildsMore();
  const run = await cluster.stop();
  const gates = gatesIn(stand.journal);
  expect([gates.length, gates[2], gates[3], stand.gates()]).toEqual([6, 'tdc-0 1', 'tdc-0 0', [0, 0, 0]]);
  expect(run).toMatchObject({ ending: 'clean', events: stand.triggers, flaggedEvents: 0 });
  expect(run.links.slice(1)).toMatchObject([
    { staleBytes: 5, registers: { window: 500, delay: 0x102, volts: 7 } },
    { registers: { window: 300 } },
  ]);
  expectTriggers(readRun(cluster.folder));
});

test('a step that fails names the link and the register, leaves no gate open, and can be tried again', async () => {
  const steps = { ...CONTROLS.steps, configure: [{ expect: 'gate', value: 0, timeoutMs: 50 }] };
  const stand = await startStand({ type: { steps } });
  const [source, first, second] = stand.boards;
  const cluster = await up(configure(stand.config));
  first.stuck = [0x20210000];
  second.memory.set(GATE, 3);
  await expect(cluster.command('CONFIG')).rejects.toThrow(
    /tdc-1: 500 .* written to window, but it reads back 244.* tdc-2: expected 0 in gate .* reads 3/,
  );
  first.stuck = [];
  second.memory.clear();
  await cluster.command('CONFIG');

  source.unmapped = [GATE];
  await expect(cluster.command('START')).rejects.toThrow(/tdc-0: cannot write 1 to gate.*bus error/);
  expect([stand.gates(), gatesIn(stand.journal).length > 2]).toEqual([[0, 0, 0], true]);
  source.unmapped = [];
  await cluster.command('START');
  await cluster.buildsMore();
  first.isDeaf = true;
  const run = await cluster.stop();
  expect(stand.gates()).toEqual([0, 1, 0]);
  expect(run).toMatchObject({ ending: 'incomplete', events: stand.triggers, gaps: [] });
  expect(run.problem).toMatch(/tdc-1: .*may still be open/);
  expect(run.links[1].registerProblem).toMatch(/tdc-1: cannot write 0 to gate.*does not answer.*may still be open/);
});

test.each(['threads', 'processes'])(
  'a master that dies leaves the gates shut, and a setting taken back: %s',
  async (layout) => {
    const stand = await startStand();
    const cluster = await up(configure({ ...stand.config, layout }));
    await cluster.command('CONFIG');
    await cluster.command('START', { setting: { register: 'window', value: 7, links: ['tdc-1'] } });
    expect(stand.boards.map(windowOf)).toEqual([500, 7, 500]);
    cluster.master.signal('SIGKILL');
    await eventually(() => [stand.gates(), windowOf(stand.boards[1])]).toEqual([[0, 0, 0], 500]);
    expect(gatesIn(stand.journal)[3]).toBe('tdc-0 0');
  },
);

test('a board is set up again after a power cycle, and then the whole stand, in one run that replays', async () => {
  const stand = await startStand();
  const cluster = await up(configure({ ...stand.config, linkTimeoutMs: 1000, capture: true }));
  await cluster.command('CONFIG');
  await cluster.command('START');
  await cluster.buildsMore();
  stand.boards[2].powerCycle();
  await cluster.reaches({ links: [{}, {}, { state: 'dropped' }] });
  await outputOf(cluster.ctl('setup', 'tdc-2'));
  const { flaggedEvents } = await cluster.status();
  await cluster.buildsMore();
  await cluster.ask('POST', 'setup');
  await cluster.buildsMore();
  const run = await cluster.stop();
  expect(windowOf(stand.boards[2])).toBe(500);
  expect(run).toMatchObject({
    ending: 'clean',
    events: stand.triggers,
    flaggedEvents,
    flagRanges: [{ link: 'tdc-2', flag: 'missing' }],
  });
  expect(run.setUps).toMatchObject([{ links: ['tdc-2'], problem: null }, { links: ['tdc-0', 'tdc-1', 'tdc-2'] }]);
  const fragments = readRun(cluster.folder);
  expectTriggers(fragments);
  expect(fragments.at(-1).l1id).toBe(run.events - 1);
  await outputOf(srod(['replay', 'runs/run-00000001', '--output', 'again.rob'], { cwd: cluster.folder }));
  expect(readFileSync(join(cluster.folder, 'again.rob')).equals(readFileSync(run.files[0]))).toBe(true);
});

test.each([
  ['named', (cluster) => cluster.ask('POST', 'setup', { links: ['tdc-0'] })],
  ['restored after START', (cluster) => cluster.ask('PUT', 'links/tdc-0', { removed: false })],
])('a trigger source that is %s has all boards set up with it, and costs no flag', async (how, order) => {
  const stand = await startStand();
  const cluster = await up(configure(stand.config));
  await cluster.command('CONFIG');
  await cluster.ask('PUT', 'links/tdc-0', { removed: how !== 'named' });
  await cluster.command('START');
  await cluster.buildsMore();
  await order(cluster);
  await cluster.buildsMore();
  expect(await cluster.stop()).toMatchObject({
    ending: 'clean',
    events: stand.triggers,
    flaggedEvents: 0,
    setUps: [{ links: ['tdc-0', 'tdc-1', 'tdc-2'] }],
  });
  expectTriggers(readRun(cluster.folder));
});

test('a board that was removed at START is set up as it is restored, and costs no flag', async () => {
  const stand = await startStand({ type: { steps: { ...CONTROLS.steps, configure: [{ waitMs: 200 }] } } });
  const cluster = await up(configure(stand.config));
  await cluster.command('CONFIG');
  await cluster.ask('PUT', 'links/tdc-1', { removed: true });
  await cluster.command('START');
  await cluster.buildsMore();
  await cluster.ask('PUT', 'links/tdc-1', { removed: false });
  await cluster.buildsMore();
  const { flagRanges, absences, events } = await cluster.stop();
  expect([flagRanges, absences.length, absences[0].lastEvent < events]).toEqual([[], 1, true]);
  expectTriggers(readRun(cluster.folder));
});

test('a board that fails its set-up is left shut with a problem, and the others go on', async () => {
  const stand = await startStand();
  const cluster = await up(configure({ ...stand.config, linkTimeoutMs: 200 }));
  await cluster.command('CONFIG');
  await cluster.command('START');
  stand.boards[1].unmapped.push(WINDOW);
  await expect(cluster.ask('POST', 'setup')).rejects.toThrow(/tdc-1.*window/);
  expect(stand.gates()).toEqual([1, 0, 1]);
  expect((await cluster.status()).links[1].registerProblem).toMatch(/It is left shut/);
  await cluster.buildsMore();
  expect((await cluster.stop()).flagRanges).toMatchObject([{ link: 'tdc-1', flag: 'missing' }]);
  expectTriggers(readRun(cluster.folder));
});

test('a busy line may be one bit of a register, and active low', async () => {
  const [crate, board] = [await startCrate(), await serveRegisters('ttc')];
  board.memory.set(0x30, 0xff).set(0x31, 0x5a);
  const line = { host: '127.0.0.1', port: board.port, address: 0x30, bytes: 2, bit: 10, activeLow: true };
  const run = launch(['run', '--events', 10, '--json'], { cwd: configure({ ...crate.config, busy: { line } }) });
  const register = () => [board.memory.get(0x30), board.memory.get(0x31)];
  const seen = [];
  board.onWrite = () => seen.push(register());
  await until(() => seen.length === 2);
  crate.send(10);
  expect((await jsonOf(run.ended)).events).toBe(10);
  expect(seen).toEqual([
    [0xfb, 0x5a],
    [0xff, 0x5a],
    [0xfb, 0x5a],
  ]);
});

test("PAUSE shuts the trigger source's gate, also across a set-up, and CONTINUE goes on with the next trigger", async () => {
  const stand = await startStand();
  const cluster = await up(configure(stand.config));
  await cluster.command('CONFIG');
  await cluster.command('START');
  await cluster.buildsMore();
  await cluster.command('PAUSE');
  expect(stand.gates()).toEqual([0, 1, 1]);
  await cluster.reaches({ events: stand.triggers });
  await cluster.ask('POST', 'setup', { links: ['tdc-2'] });
  expect(stand.gates()).toEqual([0, 1, 1]);
  await cluster.command('CONTINUE');
  await cluster.buildsMore();
  await cluster.command('PAUSE');
  expect(await cluster.stop()).toMatchObject({ ending: 'clean', events: stand.triggers, flaggedEvents: 0 });
  expectTriggers(readRun(cluster.folder));
});

test('a dead board that is removed fails no CONFIG, and is back after UNCONFIG once it answers', async () => {
  const stand = await startStand();
  const dead = stand.boards[2];
  dead.isDeaf = true;
  await dead.data.close();
  const cluster = await up(configure(stand.config));
  const stateAfter = async (...commands) => {
    for (const command of commands) await cluster.command(command);
    return (await cluster.status()).links[2].state;
  };
  await cluster.ask('PUT', 'links/tdc-2', { removed: true });
  expect(await stateAfter('CONFIG', 'START')).toBe('removed');
  await cluster.buildsMore();
  expect(await cluster.stop()).toMatchObject({ ending: 'clean', flaggedEvents: 0 });
  expect(await stateAfter('DISCONNECT', 'CONFIG', 'UNCONFIG', 'CONFIG')).toBe('removed');
  await cluster.hasMessage('WARNING', /tdc-2 stays removed/);

  dead.isDeaf = false;
  await dead.data.open();
  await cluster.ask('PUT', 'links/tdc-2', { removed: false });
  expect(windowOf(dead)).toBe(500);
  await cluster.ask('PUT', 'links/tdc-2', { removed: true });
  expect(await stateAfter('UNCONFIG', 'CONFIG')).toBe('up');
});
