import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { configure, eventually, expectFailure, jsonOf, launch, membersOf, srod, until } from '../../support/cli.js';
import { listen, startCrate, startRos } from '../../support/fake-boards.js';
import { dataFiles, expectEvents, readRun } from '../../support/run-output.js';
import { robWords, rodWords, toBytes } from '../../support/spec.js';

const run = (cwd, ...args) => launch(['run', '--json', ...args], { cwd });

describe('srod run ends cleanly', () => {
  test('after a number of events, with an EventStorage file by default', async () => {
    const crate = await startCrate({ boards: 12 });
    const folder = configure({ ...crate.config, output: undefined });
    crate.flow(10_000);
    const command = run(folder, '--events', 2777, '--run-number', 42);
    expect(await jsonOf(command.ended)).toMatchObject({ runNumber: 42, events: 2777, flaggedEvents: 0 });
    expectEvents(readRun(folder, 42), crate.sent.slice(0, 2777), { run: 42 });
    expect(membersOf(command.pid)).toEqual([]);
  });

  test('after a time', async () => {
    const crate = await startCrate();
    const folder = configure(crate.config);
    crate.flow();
    const summary = await jsonOf(run(folder, '--duration', 0.5).ended);
    expect(summary).toMatchObject({ events: crate.sent.length, ending: 'clean' });
    expect(summary.seconds).toBeGreaterThan(0.45);
    expectEvents(readRun(folder), crate.sent);
  });

  test.each(['SIGINT', 'SIGTERM'])('on %s to its whole group, three times over', async (signal) => {
    const crate = await startCrate();
    const folder = configure(crate.config);
    crate.flow();
    const command = run(folder);
    await until(() => crate.sent.length > 300);
    for (let press = 0; press < 3; press++) process.kill(-command.pid, signal);
    expect(await jsonOf(command.ended)).toMatchObject({ events: crate.sent.length, restarts: [] });
    expectEvents(readRun(folder), crate.sent);
    expect(crate.isBusy).toBe(true);
  });
});

test.each([
  ['threads', 'rob', robWords],
  ['processes', 'slink', (rod) => [0xb0f01234, ...rod, 0xe0f01234]],
])('in %s, the file and a ROS that takes %s get exactly the bytes of the format', async (layout, format, wrap) => {
  const [crate, ros] = await Promise.all([startCrate(), startRos(format)]);
  const folder = configure({ ...crate.config, layout, output: { file: { format: 'rob' }, ros: ros.config } });
  crate.flow(10_000);
  await jsonOf(run(folder, '--events', 3000).ended);
  const rods = crate.sent.slice(0, 3000).map((trigger) => rodWords(trigger, { run: 1 }));
  await eventually(() => ros.socket.readableEnded).toBe(true);
  expect(ros.bytes().equals(toBytes(rods.flatMap((rod) => wrap(rod))))).toBe(true);
  expect(readFileSync(dataFiles(folder)[0]).equals(toBytes(rods.flatMap((rod) => robWords(rod))))).toBe(true);
});

describe('srod run names the cause of', () => {
  test('a misspelt key', async () => {
    const cwd = configure({ ...(await startCrate()).config, ringBites: 65536 });
    await expectFailure(srod(['run'], { cwd }), /\d+.*ringBites.*ringBytes/);
  });

  test('a missing configuration', () => expectFailure(srod(['run', '--config', 'absent.yaml']), /absent\.yaml.*/));

  test('a board that cannot be reached', async () => {
    const crate = await startCrate();
    await crate.links[2].close();
    await expectFailure(run(configure(crate.config)).ended, new RegExp(`board-2.*:${crate.links[2].port}.*0x004`));
  });

  test('a control port in use', async () => {
    const [crate, { port }] = await Promise.all([startCrate(), listen()]);
    await expectFailure(run(configure({ ...crate.config, control: { port } })).ended, new RegExp(`${port}.*in use`));
  });

  test('a used run number, and leaves that run alone', async () => {
    const crate = await startCrate();
    const folder = configure(crate.config);
    crate.flow();
    await jsonOf(run(folder, '--run-number', 7, '--events', 50).ended);
    await expectFailure(run(folder, '--run-number', 7).ended, /\b7\b.*used/);
    expectEvents(readRun(folder, 7), crate.sent.slice(0, 50), { run: 7 });
  });
});
