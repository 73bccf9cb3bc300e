/** A partition's run, read as whole events. Its files are written here, from the formats' descriptions. */
import { cpSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jsonOf, outputOf, srod, tempFolder } from '../../support/cli.js';
import { eventStorage, fullEvent, rob, rod } from '../../support/containers.js';
import { blockWords, hulFrame } from '../../support/described-boards.js';
import { HUL, range } from '../../support/described-files.js';
import { toBytes } from '../../support/spec.js';
import { rowsOf } from '../../support/taken-run.js';

const SOURCES = { A: 0xa10001, B: 0xa10002 };
/** B's boards have the time in other bits, so that a wrong description gives a wrong value. */
const TIME_BITS = { A: '13:0', B: '13:4' };
const timeOf = (name, id) => (id & 0xff) + (name === 'A' ? 100 : 500);
const ECR = 0x1000000;

function configOf(name, { hasTtc } = {}) {
  const words = { leading: { ...HUL.words.leading, fields: { channel: '22:16', time: TIME_BITS[name] } } };
  const links = [...(hasTtc ? [{ name: `${name}-ttc`, kind: 'ttc' }] : []), { name: `${name}-tdc`, kind: 'hul' }];
  return {
    segment: name,
    sourceId: SOURCES[name],
    boardTypes: { hul: { ...HUL, words } },
    links: links.map((link, at) => ({ ...link, host: '127.0.0.1', port: 24000 + 2 * (SOURCES[name] & 3) + at })),
    output: { file: {}, ros: { host: '127.0.0.1', port: 25000 } },
    quantities: { time: { table: 'leading', value: 'time' }, [`hits${name}`]: { table: 'leading', take: 'count' } },
    histograms: { time: { x: 'time', bins: [1, 0, 1000] } },
  };
}

function robOf(name, { id, bcid = 0x123, orbit = 9 }) {
  const payload = blockWords(0, 0, hulFrame(id, 5, [timeOf(name, id) << (name === 'B' ? 4 : 0)]));
  return rob(rod(id, { version: 0x03011000, payload, source: SOURCES[name], status: [0, 0, orbit] }).with(6, bcid));
}

/** `events` has each segment's ids, or its triggers. */
function partitionRun(events, { hasTtc, gaps = {} } = {}) {
  const cwd = tempFolder();
  const write = (folder, name, content) => {
    mkdirSync(join(cwd, folder, 'run-00000077'), { recursive: true });
    writeFileSync(join(cwd, folder, 'run-00000077', name), content);
  };
  const segments = Object.keys(events).map((name) => configOf(name, { hasTtc }));
  for (const config of segments) {
    const { segment } = config;
    const robs = events[segment].flatMap((one) => robOf(segment, typeof one === 'number' ? { id: one } : one));
    write(`runs/${segment}`, `${segment}.00000077.0001.rob`, toBytes(robs));
    const record = { runNumber: 77, segment, partition: 'beam', config, gaps: gaps[segment] };
    write(`runs/${segment}`, 'run.json', JSON.stringify(record));
  }
  const root = { runNumber: 77, segment: 'beam', segments: segments.map(({ segment }) => ({ segment })) };
  write('runs', 'run.json', JSON.stringify({ ...root, config: { segments: segments.map((config) => ({ config })) } }));
  writeFileSync(join(cwd, 'partition.yaml'), JSON.stringify({ partition: 'beam', segments }));
  const run = (...args) => srod(args, { cwd });
  const table = async (name, ...sources) =>
    rowsOf(await outputOf(run('export', ...(sources.length ? sources : [77]), '--table', name, '--format', 'csv')));
  return { cwd, run, table };
}

const cellsOf = (rows, ...columns) => rows.map((row) => columns.map((column) => row[column]));

test('each event has the rows of all segments, by their own descriptions, however the run is named', async () => {
  const ids = [0, 1, ECR, ECR + 1];
  const { cwd, run, table } = partitionRun({ A: ids, B: ids });
  const hits = ids.flatMap((id, nth) => ['A', 'B'].map((name) => [nth + 1, `${name}-tdc`, timeOf(name, id), null]));
  await outputOf(run('convert', 77, 'whole.data'));
  const elsewhere = join(tempFolder(), 'whole.data');
  cpSync(join(cwd, 'whole.data'), elsewhere);
  const namings = [
    [77, '--config', 'partition.yaml'],
    ['runs/run-00000077'],
    ['runs/A/run-00000077', 'runs/B/run-00000077'],
    [77, 'runs/B/run-00000077'],
    [elsewhere],
  ];
  for (const sources of namings)
    expect(cellsOf(await table('leading', ...sources), 'event', 'link', 'time', 'flags'), sources[0]).toEqual(hits);
  expect(cellsOf(await table('quantities'), 'event', 'A_time', 'B_time', 'hitsB')).toEqual(
    ids.map((id, nth) => [nth + 1, timeOf('A', id), timeOf('B', id), 1]),
  );
  const { ok, runs } = await jsonOf(run('verify', 77, '--json'));
  expect([ok, ...runs.map(({ events }) => events)]).toEqual([true, 4, 4, 4]);
  expect(await outputOf(run('export', 77, '--format', 'root'))).toMatch(/Wrote 4 events to run-00000077.root/);
});

test('an event that a segment lacks is kept and flagged, also across an ECR and in a converted file', async () => {
  const ids = [0, 1, 2, ECR, ECR + 1, ECR + 2];
  const { run, table } = partitionRun({ A: ids.slice(1), B: [0, 1, ECR + 1] });
  const lacking = ['A', null, 'B', 'B', null, 'B'];
  const expected = lacking.map((name, nth) => [nth + 1, ids[nth] & 0xff, name && 'missing', name]);
  await outputOf(run('convert', 77, 'whole.data'));
  for (const source of [77, 'whole.data'])
    expect(cellsOf(await table('events', source), 'event', 'l1id', 'flags', 'link')).toEqual(expected);
  expect(cellsOf(await table('leading', 77, '--flag', 'missing'), 'event', 'link', 'flags')).toEqual([
    [1, 'B-tdc', 'missing'],
    ...[3, 4, 6].map((event) => [event, 'A-tdc', 'missing']),
  ]);
  expect(cellsOf(await table('quantities'), 'hitsB').flat()).toEqual([1, 1, null, null, 1, null]);
  const both = { counts: [2], underflow: 0, overflow: 0 };
  expect(await jsonOf(run('report', 77, '--json'))).toEqual({
    histograms: { 'A/time': both, 'B/time': both },
    ...{ events: 6, eventsSeen: 6, flaggedEvents: 4 },
  });
  const { code, stdout } = await run('verify', 77);
  expect(code).toBe(1);
  expect(stdout).toMatch(/Segment A lacks 1 event\.[^]*Segment B lacks 3 events\./);
  expect(await run('verify', 77, '--allow-gaps')).toMatchObject({ code: 0 });
});

test.each([
  {
    doubt: 'another BCID, or another orbit',
    events: { A: range(4), B: [0, { id: 1, bcid: 7 }, { id: 2, orbit: 10 }, 3] },
    hasTtc: true,
    flags: [null, 'bcidMismatch', 'bcidMismatch', null],
  },
  {
    doubt: 'a segment that was restarted, and has only short ids',
    events: { A: range(4), B: range(4) },
    gaps: { B: [{ cause: 'restart', afterEvent: 2, afterL1id: 1, resumedL1id: 2 }] },
    flags: [null, null, 'l1idMismatch', 'l1idMismatch'],
  },
  {
    doubt: 'counters that began again at different triggers',
    events: { A: [5, 6, 7, 1, 2], B: [5, 6, 1, 2] },
    flags: [null, null, 'missing', 'l1idMismatch', 'l1idMismatch'],
  },
  {
    doubt: 'none, where all begin again together',
    events: { A: [5, 6, 1, 2], B: [5, 6, 1, 2] },
    flags: Array(4).fill(null),
  },
])(
  'fragments with one id are flagged where they may be of different triggers: $doubt',
  async ({ events, flags, ...more }) => {
    const { table } = partitionRun(events, more);
    expect(cellsOf(await table('events'), 'flags').flat()).toEqual(flags);
  },
);

test('a segment whose folder is not at hand is named, and its events are flagged', async () => {
  const { cwd, run } = partitionRun({ A: range(2), B: range(2) });
  rmSync(join(cwd, 'runs/B/run-00000077/B.00000077.0001.rob'));
  const { code, stdout, stderr } = await run('export', 77, '--table', 'events', '--format', 'csv');
  expect([code, ...cellsOf(rowsOf(stdout), 'flags', 'link').flat()]).toEqual([1, 'missing', 'B', 'missing', 'B']);
  expect(stderr).toMatch(/Segment B took part, and its files are neither/);
});

test("a ROS's file is decoded by each source's own descriptions, or not at all", async () => {
  const { cwd, run, table } = partitionRun({ A: [0], B: [0] });
  mkdirSync(join(cwd, 'ros'));
  const events = range(2).map((id) => fullEvent(['A', 'B'].flatMap((name) => robOf(name, { id }))));
  writeFileSync(join(cwd, 'ros/all.data'), toBytes(eventStorage(events)));
  const hitsOf = (...names) => range(2).flatMap((id) => names.map((name) => [`${name}-tdc`, timeOf(name, id)]));
  const hits = async (...flags) => cellsOf(await table('leading', 'ros/all.data', ...flags), 'link', 'time');
  expect(await hits('--config', 'partition.yaml')).toEqual(hitsOf('A', 'B'));
  for (const [folder, names] of [
    ['runs/B', ['B']],
    ['runs', ['A', 'B']],
  ]) {
    cpSync(join(cwd, folder, 'run-00000077/run.json'), join(cwd, 'ros/run.json'));
    expect(await hits()).toEqual(hitsOf(...names));
  }
  cpSync(join(cwd, 'runs/A/run-00000077/run.json'), join(cwd, 'ros/run.json'));
  expect((await run('export', 'ros/all.data')).stderr).toMatch(/nothing describes the source 0x00a10002.*--config/);
});

test("in a ROS's file, an event is flagged if a segment is lost, or was not heard from yet", async () => {
  const { cwd, table } = partitionRun({ A: [0], B: [0] });
  const lost = rob(rod(2, { source: SOURCES.B, version: 0x03010000, payload: [], status: [] }), { status: [1 << 29] });
  const events = [[], robOf('B', { id: 1 }), lost].map((other, id) => fullEvent([...robOf('A', { id }), ...other]));
  writeFileSync(join(cwd, 'ros.data'), toBytes(eventStorage(events)));
  const rows = await table('events', 'ros.data', '--config', 'partition.yaml');
  expect(cellsOf(rows, 'flags', 'link').flat()).toEqual(['missing', 'B', null, null, 'missing', 'B']);
});

test('a segment whose ids begin again alone is named, and its later events stand alone', async () => {
  const { run } = partitionRun({ A: [5, 6, 7, 8], B: [5, 6, 0, 1] });
  const { stdout, stderr } = await run('export', 77, '--table', 'events', '--format', 'csv');
  expect(cellsOf(rowsOf(stdout), 'l1id', 'link')).toEqual([
    [5, null],
    [6, null],
    [7, 'B'],
    [8, 'B'],
    [0, 'A'],
    [1, 'A'],
  ]);
  expect(stderr).toMatch(/The ids of segment B began again without/);
});

test("a later fragment of another source does not get the first one's names", async () => {
  const { cwd, run } = partitionRun({ A: [0], B: [0] });
  const folder = join(cwd, 'runs/A/run-00000077');
  writeFileSync(join(folder, readdirSync(folder)[0]), toBytes([...robOf('A', { id: 0 }), ...robOf('B', { id: 0 })]));
  const { stdout, stderr } = await run('export', folder, '--table', 'leading', '--format', 'csv');
  expect(cellsOf(rowsOf(stdout), 'link', 'time')).toEqual([['A-tdc', 100]]);
  expect(stderr).toMatch(/Left out 1 payload: of a source that nothing/);
});
