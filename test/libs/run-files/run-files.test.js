import { appendFileSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { readFragments } from 'srod';
import { describe, expect, test } from 'vitest';
import { repairRunFiles } from '#dist/libs/run-files/writing/repair.js';
import { fileSeriesOf } from '#dist/libs/run-files/writing/file-series.js';
import { RunFileWriter } from '#dist/libs/run-files/writing/run-file-writer.js';
import { toBytes, toWords } from '../../support/spec.js';
import { CONTAINERS, eventStorage, fullEvent, rob, rod, slink } from '../../support/containers.js';
import { range } from '../../support/decoder.js';
import { scratchFolder } from '../../support/system.js';

const scratch = scratchFolder();
const read = (words) => [...readFragments(scratch.write(toBytes(words)))];
const l1idsIn = (path) => [...readFragments(path)].map(({ l1id }) => l1id);
const wordsIn = (path) => toWords(readFileSync(path));
const RODS = range(3).map((l1id) => rod(l1id));
const NAME = 'data_test.00000077.physics_srod.daq.RAW._lb0000._SROD-A1._0001.data';

function newFolder() {
  const directory = scratch.path();
  mkdirSync(directory);
  return directory;
}

async function write(rods, output) {
  const directory = newFolder();
  const settings = { maxBytes: 0, crc: false, project: 'data_test', stream: 'srod', ...output };
  const series = fileSeriesOf(
    { links: [], segment: 'A1', runType: 'physics', payload: 'raw' },
    settings,
    77,
    directory,
  );
  const writer = new RunFileWriter(series);
  const robs = Int32Array.from(CONTAINERS.rob(rods));
  await writer.write(robs, 0, robs.length);
  return {
    writer,
    series,
    directory,
    paths: () =>
      readdirSync(directory)
        .sort()
        .map((name) => join(directory, name)),
  };
}

describe('writing', () => {
  test.each([
    [{ format: 'rob' }, CONTAINERS.rob(RODS)],
    [{ format: 'rob', crc: true }, RODS.flatMap((words) => rob(words, { checksum: 1 }))],
    [{ format: 'slink' }, CONTAINERS.slink(RODS)],
  ])('%j is right word for word, and is never overwritten', async (output, expected) => {
    const { writer, series, paths } = await write(RODS, output);
    await writer.close();
    await expect(new RunFileWriter(series).open()).rejects.toThrow(/exists/);
    expect(paths().map(wordsIn)).toEqual([expected]);
  });

  test('an EventStorage file has its records, and ends in .writing until it is closed', async () => {
    const { writer, directory } = await write([RODS[2]], { format: 'eventstorage' });
    expect(readdirSync(directory)).toEqual([`${NAME}.writing`]);
    await writer.close();
    expect(readdirSync(directory)).toEqual([NAME]);
    const words = wordsIn(join(directory, NAME));
    const any = expect.any(Number);
    expect(words.slice(0, 10)).toEqual([0x1234aaaa, 8, 6, 1, any, any, 0, 0, 0x1234aabb, 7]);
    expect(toBytes(words).toString('latin1')).toMatch(/SROD-A1 .*GUID=.*Stream=.*Project=.*LumiBlock=/s);
    expect(words.slice(words.indexOf(0x1234bbbb))).toEqual(
      [
        [0x1234bbbb, 12, 77, ...Array(9).fill(any)],
        [0x1234cccc, 4, 1, 4 * 49],
        [0xaa1234aa, 49, 24, 0x05000000, any, 1, 0, 0, any, any, any, 0, 0, 77, 1, 2, 0x123, 0x81, 0, 25, 0, 0, 0, 0],
        rob(RODS[2]),
        [0x1234dddd, 10, any, any, 1, 0, 1, 0, 1, 0x1234eeee],
      ].flat(),
    );
  });

  test.each(Object.keys(CONTAINERS))('%s files roll over at their size limit, and lose nothing', async (format) => {
    const { writer, paths } = await write(
      range(1000).map((l1id) => rod(l1id)),
      { format, maxBytes: 65536 },
    );
    await writer.close();
    expect(paths().flatMap(l1idsIn)).toEqual(range(1000));
    expect(Math.max(...paths().map((path) => readFileSync(path).length))).toBeLessThanOrEqual(65536);
    if (format !== 'eventstorage') return;
    const files = paths().map(wordsIn);
    expect(files.map((words) => [words[3], words.at(-2)])).toEqual([
      [1, 0],
      [2, 0],
      [3, 0],
      [4, 1],
    ]);
    expect(files[1][files[1].indexOf(0x1234cccc) + 2]).toBe(files[0].at(-6) + 1);
  });
});

describe('reading', () => {
  const payload = [7, 8];
  const one = rod(0x02000005, { payload, status: [4, 1, 9] });
  const fields = { ecrCount: 2, l1id: 5, bcid: 0x123, triggerType: 0x81, runNumber: 77, sourceId: 0x670011, payload };

  test.each([
    ['a ROB', rob(one), { status: [4, 1, 9], flags: ['missing'], checksum: 'none' }],
    ['version 4.0', rob(one, { version: 0x04000000 }), {}],
    ['two ROB status words', rob(one, { status: [0, 6], checksum: 1 }), { robStatus: [0, 6], checksum: 'right' }],
    [
      'three, and another source id',
      rob(one, { status: [0, 6, 7], source: 1 }),
      { robStatus: [0, 6, 7], robSourceId: 1 },
    ],
    ['a wrong CRC', rob(one, { checksum: 1 }).with(-1, 0), { checksum: 'wrong' }],
    ['an Adler-32', rob(one, { checksum: 2 }), { checksum: 'notChecked' }],
    ['status before data', rob(rod(0x02000005, { payload, status: [1], isStatusFirst: true })), { status: [1] }],
    ['no status', rob(rod(0x02000005, { payload, status: [] })), { status: [], flags: [] }],
    ['S-LINK words with any low half', [0xb0f00000, ...one, 0xe0f0ffff], {}],
    ['a zlib event', eventStorage([fullEvent(rob(one), { zlib: true })]), {}],
    ...[2, 5, 6].map((version) => [`EventStorage ${version}`, eventStorage([fullEvent(rob(one))], { version }), {}]),
  ])('takes %s', (_, words, more) => {
    expect(read(words)).toMatchObject([{ ...fields, ...more }]);
  });

  test('is not misled by S-LINK words in the data', () => {
    const tricky = [0, 0, 5, 0xe0f01234, 0xb0f01234, 0xee1234ee, 9];
    expect(read([...slink(rod(0, { payload: tricky })), ...slink(one)]).map((fragment) => fragment.payload)).toEqual([
      tricky,
      payload,
    ]);
  });
});

describe('repair', () => {
  test.each([
    ['rob', 'A1.00000077.0001.rob', 8],
    ['slink', 'A1.00000077.0001.slink', 8],
    ['eventstorage', `${NAME}.writing`, 48],
  ])('ends a cut %s file at its last whole event', (format, name, lostBytes) => {
    const directory = newFolder();
    writeFileSync(
      join(directory, name),
      toBytes(CONTAINERS[format](RODS.with(0, rod(0, { status: [4, 1, 9] })))).subarray(0, -lostBytes - 1),
    );
    for (let pass = 0; pass < 2; pass++)
      expect(repairRunFiles(directory)).toMatchObject({ events: 2, later: { flaggedEvents: 1 } });
    expect(l1idsIn(join(directory, name.replace('.writing', '')))).toEqual([0, 1]);
  });

  test('takes off the zeros that a power cut leaves', () => {
    const directory = newFolder();
    const path = join(directory, 'A1.00000077.0001.rob');
    writeFileSync(path, toBytes(CONTAINERS.rob(RODS)));
    appendFileSync(path, Buffer.alloc(4096));
    expect(repairRunFiles(directory).events).toBe(3);
    expect(wordsIn(path)).toEqual(CONTAINERS.rob(RODS));
  });
});
