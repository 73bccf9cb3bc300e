import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { resultOf, scanPageOf } from '#dist/tools/scan/scan-result.js';
import { configure, expectFailure, jsonOf, launch, outputOf, srod, tempFolder, until } from '../../support/cli.js';
import { up } from '../../support/cluster.js';
import { freePorts } from '../../support/fake-boards.js';
import { startStand, windowOf } from '../../support/register-stand.js';

const EXAMPLE = readFileSync(new URL('../../../examples/timing-in.yaml', import.meta.url), 'utf8');

/** Moves a configuration to free ports, and emulates its boards. */
async function emulated(text, ...flags) {
  const cwd = tempFolder();
  const usual = [...new Set(text.match(/\b24\d{3}\b/g))];
  const ports = await freePorts(usual.length);
  const moved = text.replace(/\b24\d{3}\b/g, (port) => ports[usual.indexOf(port)]).replace(/^control:.*/m, '');
  writeFileSync(join(cwd, 'srod.yaml'), `${moved}\ncontrol: { port: 0 }\n`);
  const emulator = launch(['emulate', '--json', ...flags], { cwd });
  await until(() => emulator.stderr.includes('Emulating'));
  return { cwd, emulator, srod: (...args) => srod(args, { cwd }) };
}

test("the timing-in scan finds every board's hidden depth", async () => {
  const { cwd, emulator, srod } = await emulated(EXAMPLE, '--rate', 20_000, '--seed', 5);
  const flags = ['--register', 'depth', '--values', '0..15', '--events', 1000, '--plot', 'share:bunch=1'];
  const { points, peaks, page } = await jsonOf(srod('scan', ...flags, '--json'));
  expect(await outputOf(srod('rbcp', 'read', 'A01-E02', 'depth'))).toMatch(/^depth +8 /);
  emulator.signal('SIGINT');
  const hidden = Object.entries((await jsonOf(emulator.ended)).hiddenValues);
  expect(peaks).toEqual(Object.fromEntries(hidden.map(([link, { depth }]) => [link, depth])));
  expect(new Set(Object.values(peaks)).size).toBeGreaterThan(1);
  expect(points.map(({ value, events, flaggedEvents }) => [value, events, flaggedEvents])).toEqual(
    points.map((_, value) => [value, 1000, 0]),
  );
  expect(readFileSync(join(cwd, page), 'utf8')).toContain(`A01-F01</b> <small>highest at depth = ${peaks['A01-F01']}<`);
  expect(await jsonOf(srod('runs', 'show', 4, '--json'))).toMatchObject({
    setting: { register: 'depth', value: 3 },
    links: [{}, { registers: { depth: 3 } }, {}, {}],
  });
});

test('the test-pulse check lists the words that come and go, and those that the reference has', async () => {
  const { srod } = await emulated(
    EXAMPLE.replace('0x21, value: 0', '0x21, value: 1'),
    '--triggers',
    'pulse',
    '--rate',
    5000,
  );
  // With the default seed, these show that board's muons in two different crossings.
  await outputOf(srod('scan', '--register', 'depth', '--values', '2,3', '--link', 'A01-E01', '--events', 100));
  await outputOf(srod('scan', '--register', 'testPattern', '--values', 0, '--link', 'A01-E02', '--events', 100));
  const oddLinksOf = async (...args) => {
    const { code, stdout } = await srod('pulses', ...args, '--json');
    return [code, ...JSON.parse(stdout).links.flatMap(({ link, oddWords }) => (oddWords.length > 0 ? link : []))];
  };
  expect(await oddLinksOf('runs/run-00000002')).toEqual([0]);
  expect(await oddLinksOf('runs/run-00000002', '--reference', 'runs/run-00000001')).toEqual([1, 'A01-E01']);
  expect(await oddLinksOf('runs/run-00000003')).toEqual([1, 'A01-E02']);
});

test('a shipped HUL stand is silent at power-up, and gives data with init and run alone', async () => {
  const { srod: inStand } = await emulated(await outputOf(srod(['init', '--board-type', 'hul-mhtdc', '-'])));
  const run = await jsonOf(inStand('run', '--events', 500, '--json'));
  expect(run).toMatchObject({ ending: 'clean', events: 500, flaggedEvents: 0 });
  expect(run.links.map(({ staleBytes, registers }) => [staleBytes, registers.window])).toEqual(Array(3).fill([0, 500]));
});

test('a scan uses the cluster that is up, refuses what cannot work, and puts the register back after Ctrl-C', async () => {
  const words = { hit: { fields: { serial: '13:0' } } };
  const [stand, [port]] = [await startStand({ type: { words } }), await freePorts(1)];
  const cluster = await up(configure({ ...stand.config, control: { port } }));
  const scan = (...flags) => launch(['scan', '--register', 'window', ...flags], { cwd: cluster.folder });
  await expectFailure(scan('--values', '65535..65536', '--events', 5).ended, /tdc-0: 65536 does not fit window/);
  expect(stand.journal).toEqual([]);

  const { points } = await jsonOf(scan('--values', 1, '--events', 11, '--plot', 'mean:serial', '--json').ended);
  expect(points).toMatchObject([{ runNumber: 1, links: { 'tdc-0': 5, 'tdc-2': 5 } }]);
  await expectFailure(
    scan('--values', '1..3', '--events', 5, '--plot', 'mean:seral').ended,
    /No hit has the field seral.*Did you mean "serial"/,
  );

  const endless = scan('--values', '7..9', '--duration', 1000);
  await until(() => stand.gates()[0] === 1 && windowOf(stand.boards[1]) === 7);
  endless.signal('SIGINT');
  await expectFailure(endless.ended, /Interrupted after 0 of 3/);
  expect([stand.boards.map(windowOf), stand.gates()]).toEqual([
    [500, 500, 500],
    [0, 0, 0],
  ]);
  expect(await cluster.status()).toMatchObject({ state: 'CONNECTED', runNumber: 3 });
});

test('a scan of a condition runs the command before each point, and gives the mean of a quantity', async () => {
  const cwd = configure({ ...(await startStand()).config, quantities: { nth: { table: 'events', value: 'event' } } });
  writeFileSync(join(cwd, 'stage'), '#!/bin/sh\necho $SROD_SET_X >> moves; test $SROD_SET_X != 9', { mode: 0o755 });
  const scan = (values, ...flags) =>
    srod(['scan', '--set', 'x', `--values=${values}`, '--command', './stage', '--events', 11, ...flags], { cwd });
  const { points } = await jsonOf(scan('-0.1..0.2:0.3', '--plot', 'nth', '--json'));
  // The variance of 1 to 11 is 11.
  expect(points).toMatchObject([-0.1, 0.2].map((value) => ({ value, mean: 6, error: expect.closeTo(1) })));
  expect(await jsonOf(srod(['runs', 'show', 2, '--json'], { cwd }))).toMatchObject({ conditions: { x: 0.2 } });
  await expectFailure(scan('9,10'), /At x = 9, .\/stage ended with 1/);
  expect(readFileSync(join(cwd, 'moves'), 'utf8')).toBe('-0.1\n0.2\n9\n');
});

const pointsOf = (measures, error) =>
  measures.map((measure, value) => ({
    ...{ value, runNumber: value + 1, events: measure === null ? 0 : 100, flaggedEvents: 0 },
    ...{ links: { tdc: measure }, errors: { tdc: measure && error } },
  }));

test.each([
  [[1, 9, 2], 1, 1],
  [[1, 9, 2], 2, null],
  [[9, 2, 1], 0, null],
  [[1, 9, 9], 0, null],
  [[null, 9, 1], 0, null],
  [[null, 1, 9, null, 2], 0, 2],
  [[null, null], 0, null],
])('the points %j with errors of %i have their peak at %s', (measures, error, peak) => {
  expect(resultOf('depth', 'hits', pointsOf(measures, error), measures.length).peaks).toEqual({ tdc: peak });
});

test('the page tells of empty points, and of an interruption', () => {
  const page = scanPageOf(resultOf('depth', 'hits', pointsOf([1, null], 0), 5));
  expect(page).toContain('Interrupted after 2 of 5 points. No events came at depth = 1.');
});
