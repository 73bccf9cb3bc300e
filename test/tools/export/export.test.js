import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { expect, test } from 'vitest';
import { expectFailure, outputOf, srod, tempFolder } from '../../support/cli.js';
import { ADC, adcFrame, blockWords, HUL, hulFrame } from '../../support/described-boards.js';
import { startCrate } from '../../support/fake-boards.js';
import { PYTHON_WITH_PANDAS } from '../../support/programs.js';
import { SOURCE_ID, toBytes } from '../../support/spec.js';
import { CONTAINERS, rod } from '../../support/containers.js';
import { decodeBoard, range } from '../../support/decoder.js';
import { rowsOf, takeRun } from '../../support/taken-run.js';

const tableOf = async (name, ...args) =>
  rowsOf(await outputOf(srod(['export', ...args, '--table', name, '--format', 'csv'])));

async function readParquet(path) {
  const rows = await parquetReadObjects({ file: new Uint8Array(readFileSync(path)).buffer });
  const plain = ([name, value]) => [name, typeof value === 'bigint' ? Number(value) : (value ?? null)];
  return rows.map((row) => Object.fromEntries(Object.entries(row).map(plain)));
}

function runOf(rods, config) {
  const folder = tempFolder();
  writeFileSync(join(folder, 'A1.00000077.0001.rob'), toBytes(CONTAINERS.rob(rods)));
  if (config) writeFileSync(join(folder, 'run.json'), JSON.stringify({ runNumber: 77, config }));
  return folder;
}

/** Candidates of pT 10 and 3 in the current crossing, one in the next, and a Big Wheel word whose delta is 29. */
const decodedRun = () =>
  runOf(
    range(4).map((l1id) =>
      rod(l1id, {
        version: 0x03010500,
        payload: [0x03405a21, 0x03400321, 0x03800521, 0x2340001d],
        status: [l1id === 3 ? 8 : 0, 0, 9],
      }),
    ),
  );

function describedRun() {
  const leading = {
    when: { bits: '31:24', value: 0xcc },
    fields: { channel: '22:16', run: { bits: '13:0', signed: true } },
  };
  const boardTypes = { adc: { ...ADC, samples: { channels: 3, bytes: 2 } }, hul: { ...HUL, words: { leading } } };
  const links = ['adc', 'hul'].map((kind, at) => ({ name: kind, kind, host: '127.0.0.1', port: 24 + at }));
  const payloadOf = (l1id) => [
    ...blockWords(0, 0, adcFrame(l1id, [8, 80])),
    ...blockWords(1, 0, hulFrame(l1id, 5, [0x053fff])),
  ];
  return runOf(
    range(2).map((l1id) => rod(l1id, { version: 0x03011000, payload: payloadOf(l1id) })),
    { segment: 'stand', sourceId: SOURCE_ID, boardTypes, links },
  );
}

test('a raw run is decoded on the way, and Parquet has what CSV has', async () => {
  const given = await startCrate();
  given.config.links[2].name = '=1+1,2';
  const config = { payload: 'raw', output: { file: { format: 'eventstorage' } } };
  const { crate, cwd, folder } = await takeRun(config, (crate) => crate.send(200), given);
  const words = crate.sent.flatMap(({ data, bcid, l1id }, event) =>
    data.flatMap((cells, board) =>
      decodeBoard(cells, { kind: 'endcap', sector: 2 * board }, bcid).map((word) => ({ word, board, event, l1id })),
    ),
  );
  const expected = (names) =>
    words
      .filter(({ word }) => word >>> 29 === 4)
      .map(({ word, board, event, l1id }) => ({
        run: 1,
        event: event + 1,
        l1id,
        flags: null,
        link: names[board],
        eta: word & 0xff,
        phi: (word >>> 8) & 0x3f,
      }));
  expect(expected([]).length).toBeGreaterThan(200);
  expect(await tableOf('nswPosition', folder)).toMatchObject(expected(['board-1', `"'=1+1,2"`]));

  // An EventStorage file has the links' names itself.
  rmSync(join(folder, 'run.json'));
  const { code, stderr } = await srod(['export', 1], { cwd });
  expect([code, stderr]).toEqual([
    0,
    'srod: There is no run.json, so the cells are decoded by the default cell map.\n',
  ]);
  const tables = join(cwd, 'run-00000001-tables');
  expect(readdirSync(tables)).toHaveLength(10);
  expect(await readParquet(join(tables, 'nswPosition.parquet'))).toMatchObject(expected(['board-1', '=1+1,2']));
  expect(await readParquet(join(tables, 'cell.parquet'))).toHaveLength(
    crate.sent.flatMap(({ data }) => data.flat()).length,
  );
  expect(await readParquet(join(tables, 'events.parquet'))).toMatchObject(
    crate.sent.map(({ orbit, bcid }) => ({ orbit, bcid, sourceId: 0x670011 })),
  );
  await expectFailure(srod(['export', 1], { cwd }), /exists already/);
});

test('a Parquet file of several row groups has every row', async () => {
  const payloadOf = (l1id) => range(1000).map((at) => 0x03400000 + ((l1id + at) & 0xff));
  const cwd = runOf(range(150).map((l1id) => rod(l1id, { version: 0x03010500, payload: payloadOf(l1id) })));
  await outputOf(srod(['export', '.', '--table', 'Candidates', '-o', 'muons.parquet'], { cwd }));
  const file = new Uint8Array(readFileSync(join(cwd, 'muons.parquet'))).buffer;
  const rows = await parquetReadObjects({ file, columns: ['event', 'roi'] });
  const isRight = ({ event, roi }, row) =>
    Number(event) === Math.floor(row / 1000) + 1 && roi === ((Number(event) - 1 + (row % 1000)) & 0xff);
  expect([rows.length, rows.every(isRight)]).toEqual([150_000, true]);
});

test("a Big Wheel word's delta is signed, and a table that the run lacks is refused", async () => {
  expect(await tableOf('bigWheel', decodedRun(), '--limit', 1)).toMatchObject([{ delta: -3, sector: 3 }]);
  await expectFailure(
    srod(['export', decodedRun(), '--table', 'samples']),
    /no table samples. It has events, candidate,/,
  );
});

test('described boards give their headers, samples and words', async () => {
  const folder = describedRun();
  expect(await tableOf('frames', folder, '--l1id', 1)).toMatchObject([
    { event: 2, link: 'adc', sizeBytes: 24, eventId: 1, frameCount: null },
    { event: 2, link: 'hul', sizeBytes: 16, eventId: 1, frameCount: 5 },
  ]);
  const samples = await tableOf('samples', folder, '--limit', 1);
  expect(samples.map(({ channel, sample, value }) => [channel, sample, value].join())).toEqual([
    '0,0,8',
    '0,1,80',
    '1,0,4',
    '1,1,40',
    '2,0,2',
    '2,1,20',
  ]);
  expect(await tableOf('leading', folder, '--limit', 1)).toMatchObject([
    { run: 77, link: 'hul', channel: 5, wordRun: -1 },
  ]);
});

test('a front end that only names its words gets a table for each type', async () => {
  const payload = [0x80000000, 0x18000001, 0x31280043, 0xf0000004];
  const folder = runOf([rod(0, { version: 0x03010700, payload })]);
  expect(await tableOf('single', folder)).toMatchObject([
    { link: '2nd board', tdc: 1, channel: 29, coarse: 2, fine: 3 },
  ]);
});

test("a Star Switch's hits go by its id, and have no link where none has that", async () => {
  const rods = [
    rod(0, { version: 0x03010600, payload: [0x02000002, 0x80420005, 0x80440006], status: [0, 0, 0, 4, 9] }),
  ];
  const links = [{ id: 2 }, {}].map((own, at) => ({
    name: `ssw-${at}`,
    kind: 'board',
    host: '127.0.0.1',
    port: 24 + at,
    ...own,
  }));
  const folder = runOf(rods, { segment: 'stand', sourceId: SOURCE_ID, frontEnd: 'star-switch', links });
  expect(await tableOf('hit', folder)).toMatchObject([
    { link: null, wordLink: 1, channel: 5, word: 0x80420005 },
    { link: 'ssw-0', wordLink: 2, channel: 6 },
  ]);
});

test("a cell that the map lacks flags its event's decoded rows, and a run's own file is never replaced", async () => {
  const cwd = runOf(
    [0xf4ee0001, 0xf4010001].map((cell, l1id) => rod(l1id, { source: 0xfe000001, payload: [1, 0xf4000a21, cell] })),
  );
  const { stderr } = await srod(['export', '.', '--table', 'candidate', '-o', 'muons.parquet'], { cwd });
  expect(stderr).toMatch(/Left out 1 cell/);
  expect(await readParquet(join(cwd, 'muons.parquet'))).toMatchObject([
    { flags: 'corrupt', sourceId: 0xfe000001 },
    { flags: null },
    { flags: null },
  ]);
  const args = ['--table', 'events', '--format', 'csv', '--force', '-o', 'A1.00000077.0001.rob'];
  await expectFailure(srod(['export', '.', ...args], { cwd }), /is a file of the run/);
});

test.skipIf(!PYTHON_WITH_PANDAS)("the Analysis page's code makes its plots, from CSV", async () => {
  const cwd = tempFolder();
  await outputOf(srod(['export', decodedRun(), '--format', 'csv', '--output', 'run-00000012-tables'], { cwd }));
  await outputOf(srod(['export', describedRun(), '--table', 'samples', '--output', 'samples.csv'], { cwd }));
  const page = readFileSync(new URL('../../../docs/analysis.md', import.meta.url), 'utf8');
  const code = [...page.matchAll(/```python\n(.*?)```/gs)].map(([, block]) => block.replaceAll('parquet', 'csv'));
  const script = [...code, 'print(spectrum.to_json(), waves.to_json(orient="values"))'].join('\n');
  const env = { ...process.env, MPLBACKEND: 'agg', MPLCONFIGDIR: cwd };
  expect(execFileSync(PYTHON_WITH_PANDAS, ['-c', script], { cwd, env, encoding: 'utf8' })).toBe(
    '{"3":3,"10":3} [[8,4,2],[80,40,20]]\n',
  );
  expect(readdirSync(cwd)).toEqual(expect.arrayContaining(['pt.png', 'waveform.png']));
});
