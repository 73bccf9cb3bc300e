import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig } from '#dist/libs/config/load.js';
import { fileSeriesOf } from '#dist/libs/run-files/writing/file-series.js';
import { RunFileWriter } from '#dist/libs/run-files/writing/run-file-writer.js';
import { expectFailure, jsonOf, outputOf, srod, tempFolder } from '../../support/cli.js';
import { optionalProgram } from '../../support/programs.js';
import {
  ADC,
  configOf,
  dataFile,
  eventStorageOf,
  fileWith,
  hit,
  HUL,
  hulFrame,
  jsonLines,
  little,
  metadataOf,
  range,
  robOf,
  rodOf,
  RUN,
  standOf,
} from '../../support/described-files.js';

const STAND = standOf(['hul'], { hul: HUL });
const FRAME = hulFrame(0, [hit(1, 2)]);
const ROD = rodOf(0, [FRAME]);
const NAMED = [{ link: 'hul-0', words: [{ fields: { channel: 1, time: 2 } }] }];
const AS_BYTES = [{ board: 0, flags: [], sizeBytes: 16, bytes: FRAME.toString('hex') }];

const blocksIn = async (file) => jsonLines(await outputOf(srod(['dump', file, '--json'])))[0].blocks;

function robBesideRecord(runNumber) {
  const record = fileWith('run.json', JSON.stringify({ runNumber, comment: '', config: configOf(STAND) }));
  return fileWith('run.rob', robOf(ROD), dirname(record));
}

test('each file of a run names 128 boards of 128 types, whatever their names, with nothing beside it', async () => {
  const fields = Object.fromEntries(range(32).map((bit) => [`a-field-with-a-long-name-${bit}`, bit]));
  const boardTypes = Object.fromEntries(range(128).map((n) => [`type${n}`, { ...HUL, words: { all: { fields } } }]));
  const links = range(128).map((n) => ({ name: `検出器 𝛍 "é" \\ ${n}`, kind: `type${n}` }));
  const config = parseConfig({ ...configOf({ links, boardTypes }), output: { file: { maxBytes: 1 << 16 } } });
  const series = fileSeriesOf(config, config.output.file, RUN, tempFolder());
  const writer = new RunFileWriter(series);
  for (const l1id of range(2)) {
    const rob = new Int32Array(new Uint8Array(robOf(rodOf(l1id, Array(128).fill(FRAME)))).buffer);
    await writer.write(rob, 0, rob.length);
  }
  await writer.close();
  for (const file of [series.pathOf(1), series.pathOf(2)]) {
    const blocks = await blocksIn(file);
    expect(blocks.map(({ link, type }) => ({ name: link, kind: type }))).toEqual(links);
    expect(blocks[127].words[0].fields).toMatchObject({ 'a-field-with-a-long-name-1': 1 });
  }
});

test("a .rob file takes its stand from its own run's record, and convert puts that into the file", async () => {
  const [rob, data] = [robBesideRecord(RUN), join(tempFolder(), 'run.data')];
  expect(await blocksIn(rob)).toMatchObject(NAMED);
  await outputOf(srod(['convert', rob, data]));
  expect(await blocksIn(data)).toMatchObject(NAMED);
  expect(await blocksIn(robBesideRecord(RUN + 1))).toEqual(AS_BYTES);
});

test('convert keeps the stand where it can, and says where it cannot', async () => {
  const [file, copy, rob] = [dataFile([ROD], STAND), ...['a.data', 'a.rob'].map((name) => join(tempFolder(), name))];
  await outputOf(srod(['convert', file, copy]));
  expect(await blocksIn(copy)).toMatchObject(NAMED);
  expect(await srod(['convert', file, rob])).toMatchObject({ code: 0, stderr: expect.stringContaining('run.json') });
  expect(await blocksIn(rob)).toEqual(AS_BYTES);
});

test.each([
  [['StandVersion=1', 'Stand.1={"links":['], /no longer JSON/],
  [['StandVersion=2', 'Stand.1={}'], /version 2, and this srod reads 1/],
  [metadataOf(null), /damaged/],
  [metadataOf(standOf(['constructor'], { hul: HUL })), /links\[0\]\.kind is none of the types/],
  [metadataOf(standOf(['hul'], { hul: { ...HUL, eventId: { at: 4000 } } })), /boardTypes\.hul\.eventId\.at is 4000/],
  [metadataOf({ ...STAND, links: [{ name: '\x1b[2J', kind: 'hul' }] }), /links\[0\]\.name/],
])('a stand that cannot be used is told of, and the blocks are still shown: %#', async (metadata, cause) => {
  const file = fileWith('run.data', eventStorageOf([ROD], metadata));
  const [dump, verify] = [srod(['dump', file, '--json']), srod(['verify', file])];
  await expectFailure(dump, cause);
  expect((await dump).stderr).not.toContain('\x1b');
  expect(jsonLines((await dump).stdout)[0].blocks).toEqual(AS_BYTES);
  expect(await verify).toMatchObject({ code: 1, stdout: expect.stringMatching(cause) });
});

test('verify follows the order of described events', async () => {
  const file = dataFile([ROD, rodOf(2, [FRAME])], STAND);
  expect(await srod(['verify', file])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('events are missing'),
  });
});

test('events of 8 MiB pass through every container, even if a frame looks like a fragment', async () => {
  const frame = Buffer.alloc(1 << 20, 0x5a);
  little(0xb0f01234, 0xee1234ee, 9).copy(frame, 16);
  const rods = range(2).map((l1id) => rodOf(l1id, Array(8).fill(frame)));
  const [slink, data, rob] = ['a.slink', 'a.data', 'a.rob'].map((name) => join(tempFolder(), name));
  await outputOf(srod(['convert', dataFile(rods, standOf(Array(8).fill('adc'), { adc: ADC })), slink]));
  await outputOf(srod(['convert', slink, data]));
  await outputOf(srod(['convert', data, rob]));
  expect(readFileSync(rob).equals(Buffer.concat(rods.map(robOf)))).toBe(true);
  const { files } = await jsonOf(srod(['verify', '--json', slink, data, rob]));
  expect(files.map(({ events }) => events)).toEqual([2, 2, 2]);
});

const python = optionalProgram('python3');

test.skipIf(!python)('the example in Python counts the frames of each board by name', () => {
  const { stdout } = spawnSync(python, ['examples/read_run.py', dataFile([ROD, rodOf(1, [{ flags: 4 }])], STAND)]);
  expect(String(stdout)).toContain("board 0 'hul-0': 1 frames, 16 bytes, 1 flagged");
});
