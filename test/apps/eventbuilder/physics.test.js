/** Scalers, spills and the selection, in whole clusters. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually, expectFailure, jsonOf, outputOf, srod, until } from '../../support/cli.js';
import { hit, range } from '../../support/described-files.js';
import { dataFiles, readRun, runFolder } from '../../support/run-output.js';
import { rowsOf } from '../../support/taken-run.js';
import { startTdcs, tdcFrame } from '../../support/tdc-stand.js';

const scalerOf = (index) => ({ link: 'tdc-0', table: 'leading', where: `index == ${index}`, value: 'time' });
const scalers = { asked: scalerOf(0), got: scalerOf(1), efficiency: 'got / asked' };
/** They count 50 and 40 for each event, in 14 bits. The spill's tag changes with each 100 events. */
const counting = (event) =>
  tdcFrame(
    event,
    [50, 40].map((step) => hit(0, (step * (event + 1)) % 2 ** 14)),
    Math.floor(event / 100) % 2,
  );
const BY_TAG = { quantities: { tag: { table: 'frames', value: 'spill' } }, spill: { quantity: 'tag' } };

const tableOf = async ({ folder }, run, name, ...flags) =>
  rowsOf(await outputOf(srod(['export', String(run), '--table', name, '--format', 'csv', ...flags], { cwd: folder })));
const column = (rows, name) => rows.map((row) => row[name]);

describe('scalers', () => {
  test('are exact past their wraps and a killed builder, and a wrong reading is left out', async () => {
    const { cluster, send } = await startTdcs(2, { scalers, layout: 'processes' });
    const sendBoth = (events, first = counting) =>
      [first, counting].forEach((frameOf, board) => send(board, events.map(frameOf)));
    // In event 700 the board has the other tag, which flags it, and nonsense for counts.
    sendBoth(range(1000), (event) => (event === 700 ? tdcFrame(event, [hit(0, 1), hit(0, 1)], 0) : counting(event)));
    await cluster.reaches({ events: 1000 });
    process.kill((await cluster.app('eventbuilder')).pid, 'SIGKILL');
    sendBoth(range(3000).slice(1000));
    await cluster.reaches({ events: 3000, scalers: { asked: { run: 150_000, spill: null } } });
    const metrics = await (await fetch(`${cluster.url}/metrics`)).text();
    expect(metrics).toContain('srod_scaler_run{segment="stand",scaler="efficiency"} 0.8\n');
    expect(await cluster.stop()).toMatchObject({
      flaggedEvents: 1,
      scalers: { asked: 150_000, got: 120_000, efficiency: 0.8 },
    });
  });

  test('show the last spill, which a pause ends, and raise an alarm on it; --spills ends the run', async () => {
    const alarms = { scalers: [{ scaler: 'efficiency', below: 0.9 }] };
    const { cluster, send } = await startTdcs(1, { scalers, spill: { pauseMs: 300 }, alarms }, { spills: 2 });
    const health = async () => (await (await fetch(`${cluster.url}/panel/view`)).json()).health.findings[0].text;
    send(0, range(400).map(counting));
    await cluster.reaches({ spills: { ended: 1, isOn: false }, scalers: { got: { spill: 16_000 } } });
    expect(await health()).toBe('Scaler efficiency is 0.8 in the last spill, below 0.9.');
    await cluster.ask('PUT', 'alarms/scalers', [{ scaler: 'got', of: 'run', above: 100 }]);
    expect(await health()).toBe('Scaler got is 16,000 in this run, above 100.');
    send(0, range(500).slice(400).map(counting));
    await cluster.reaches({ state: 'CONNECTED' });
    expect(await cluster.ask('GET', 'runs/1')).toMatchObject({ ending: 'clean', events: 500, spills: 2 });
    expect(await tableOf(cluster, 1, 'spills')).toMatchObject([
      { spill: 1, firstEvent: 1, lastEvent: 400, asked: 20000, efficiency: 0.8 },
      { spill: 2, firstEvent: 401, lastEvent: 500, asked: 5000, efficiency: 0.8 },
    ]);
  });

  test('a limit in spills needs to know what one is', async () => {
    await expect(startTdcs(1, {}, { spills: 2 })).rejects.toThrow(/400: .*needs the key `spill`/);
  });
});

describe('a series with spills', () => {
  test.each([
    ['threads', { spills: 2 }],
    ['processes', { events: 150 }],
  ])('in %s, at %j, changes runs just where a spill ends', async (layout, limit) => {
    const { cluster, send } = await startTdcs(2, { scalers, ...BY_TAG, layout, capture: true }, { ...limit, runs: 3 });
    // The second board lacks a frame on each side of the first run's end.
    send(0, range(650).map(counting));
    send(
      1,
      range(650).flatMap((event) => (event === 190 || event === 230 ? [] : counting(event))),
    );
    await cluster.reaches({ state: 'CONNECTED', runNumber: 3 });
    for (const run of [1, 2, 3]) {
      const flagRanges = [[{ firstEvent: 191, events: 1 }], [{ firstEvent: 31, events: 1 }], []][run - 1];
      const record = { ending: 'clean', events: 200, spills: 2, scalers: { asked: 10_000, got: 8000 }, flagRanges };
      expect(await cluster.ask('GET', `runs/${run}`)).toMatchObject(record);
      expect(readRun(cluster.folder, run).map(({ l1id }) => l1id)).toEqual(
        range(200).map((event) => 200 * (run - 1) + event),
      );
    }
    expect(await jsonOf(srod(['replay', runFolder(cluster.folder), '--json']))).toMatchObject({ events: 200 });
  });

  test('goes on past its time until the spill has ended', async () => {
    const { cluster, send } = await startTdcs(1, { ...BY_TAG }, { durationSeconds: 1.5, runs: 2 });
    send(0, range(50).map(counting));
    await eventually(async () => (await cluster.status()).runSeconds).toBeGreaterThan(2);
    expect(await cluster.status()).toMatchObject({ runNumber: 1, state: 'RUNNING' });
    send(0, range(130).slice(50).map(counting));
    await cluster.reaches({ runNumber: 2, events: 30 });
    expect(await cluster.ask('GET', 'runs/1')).toMatchObject({ ending: 'clean', events: 100 });
  });
});

describe('a selection', () => {
  const quantities = { time: { table: 'leading', value: 'time' } };
  const timeOf = (event) => (event * 37) % 100;
  const framesOf = (events) => events.map((event) => tdcFrame(event, [hit(0, timeOf(event))]));
  const select = { keep: 'time < 30', prescale: 7 };
  const [EVENTS, FLAGGED] = [range(4000), 1001];
  const others = EVENTS.filter((event) => timeOf(event) >= 30 && event !== FLAGGED);
  const prescaled = others.filter((_, nth) => nth % 7 === 0);
  const kept = EVENTS.filter((event) => !others.includes(event) || prescaled.includes(event));

  test.each(['eventstorage', 'rob'])(
    'into %s files outlasts a killed builder, and all its events are accounted for',
    async (format) => {
      const histograms = { time: { x: 'time', bins: [1, 0, 100] } };
      const output = { file: { format, maxBytes: 65_536 } };
      const { cluster, send } = await startTdcs(2, { quantities, select, histograms, output, layout: 'processes' });
      const sendBoth = (events) =>
        [events, events.filter((event) => event !== FLAGGED)].forEach((own, board) => send(board, framesOf(own)));
      sendBoth(EVENTS.slice(0, 2003));
      await cluster.reaches({ events: 2003 });
      const { pid } = await cluster.app('eventbuilder');
      process.kill(pid, 'SIGKILL');
      await until(async () => ![pid, null].includes((await cluster.app('eventbuilder')).pid));
      sendBoth(EVENTS.slice(2003));
      await cluster.reaches({ events: 4000 });
      const rejected = 4000 - kept.length;
      const outputs = [{ events: kept.length, givenUpEvents: 0 }];
      expect(await cluster.stop()).toMatchObject({ ending: 'clean', events: 4000, rejected, outputs });
      await eventually(() => cluster.ask('GET', 'histograms')).toMatchObject({
        histograms: { time: { counts: [3999] } },
      });
      expect(dataFiles(cluster.folder).length).toBeGreaterThan(2);

      const rows = await tableOf(cluster, 1, 'events');
      expect(column(rows, 'l1id')).toEqual(kept);
      expect(
        column(
          rows.filter((row) => row.prescaled === 1),
          'l1id',
        ),
      ).toEqual(prescaled);
      expect(rows.filter(({ flags }) => flags)).toMatchObject([{ l1id: FLAGGED, link: 'tdc-1' }]);
      if (format === 'eventstorage') expect(column(rows, 'event')).toEqual(kept.map((event) => event + 1));
      const inFolder = (...args) => srod(args, { cwd: cluster.folder });
      expect(await jsonOf(inFolder('report', '1', '--json'))).toMatchObject({ events: 4000, eventsSeen: kept.length });
      expect(await jsonOf(inFolder('verify', '1', '--json'))).toMatchObject({ ok: true, runs: [{ rejected }] });
      await outputOf(inFolder('convert', '1', 'copy.data'));
      expect(await inFolder('verify', 'copy.data')).toMatchObject({ code: 0 });
      const path = join(runFolder(cluster.folder), 'run.json');
      writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path, 'utf8')), rejected: rejected - 1 }));
      expect(await inFolder('verify', '1')).toMatchObject({
        code: 1,
        stdout: expect.stringContaining('but the run had 4,000'),
      });
    },
  );

  test.each([
    ['eventstorage', [1, 0, 0]],
    ['rob', [null, null, null]],
  ])('by the number of the event has in %s files the marks %j', async (format, marks) => {
    const { cluster, send } = await startTdcs(1, {
      quantities: { number: { table: 'events', value: 'event' } },
      select: { keep: 'number % 10 == 0', prescale: 100 },
      output: { file: { format } },
    });
    send(0, framesOf(range(25)));
    await cluster.reaches({ events: 25 });
    await cluster.stop();
    expect(column(await tableOf(cluster, 1, 'events'), 'prescaled')).toEqual(marks);
  });
});

test('other scalers from --config keep the recorded spills, even in files with no times', async () => {
  const own = { scalers, spill: { pauseMs: 200 }, output: { file: { format: 'rob' } } };
  const { cluster, send, config } = await startTdcs(1, own);
  send(0, range(30).map(counting));
  await cluster.reaches({ events: 30, spills: { ended: 1, isOn: false } });
  send(0, range(50).slice(30).map(counting));
  await cluster.reaches({ events: 50 });
  await cluster.stop();
  const other = join(cluster.folder, 'other.yaml');
  writeFileSync(other, JSON.stringify({ ...config, scalers: { ...scalers, lost: 'asked - got' } }));
  expect(column(await tableOf(cluster, 1, 'spills', '-c', other), 'lost')).toEqual([300, 200]);
});

test("with --config, an old run gets that file's quantities, histograms and spills", async () => {
  const { cluster, send, config } = await startTdcs(1, {});
  send(0, range(250).map(counting));
  await cluster.reaches({ events: 250 });
  await cluster.stop();
  const other = join(cluster.folder, 'other.yaml');
  const histograms = { tag: { x: 'tag', bins: [2, 0, 2] } };
  writeFileSync(other, JSON.stringify({ ...config, ...BY_TAG, scalers, histograms }));
  await expectFailure(srod(['export', '1', '--table', 'quantities'], { cwd: cluster.folder }), /no table quantities/);
  expect(column(await tableOf(cluster, 1, 'quantities', '-c', other), 'tag')).toEqual(
    range(250).map((event) => Number(event >= 100 && event < 200)),
  );
  expect(column(await tableOf(cluster, 1, 'spills', '-c', other), 'got')).toEqual([4000, 4000, 2000]);
  expect((await jsonOf(srod(['report', '1', '--json', '-c', other]))).histograms.tag.counts).toEqual([150, 100]);
});
