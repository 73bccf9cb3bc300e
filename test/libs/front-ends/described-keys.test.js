/** Bits in pieces, header fields, errors, signed samples and trailers, from the link to the tables. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parquetReadObjects } from 'hyparquet';
import { describe, expect, test, vi } from 'vitest';
import { parseConfig } from '#dist/libs/config/load.js';
import { jsonOf, outputOf, srod, tempFolder } from '../../support/cli.js';
import { CoreRig } from '../../support/core-rig.js';
import { blocksOf } from '../../support/described-boards.js';
import {
  ADC,
  adcFrame,
  big,
  configOf,
  dataFile,
  fileWith,
  jsonLines,
  range,
  rodOf,
  standOf,
} from '../../support/described-files.js';
import { CORRUPT, MISSING, SOURCE_ID } from '../../support/spec.js';
import { rowsOf } from '../../support/taken-run.js';

/** Its trigger count has its low byte first, its size has a hole, and its tag's two bits are swapped. */
const PIECED = {
  byteOrder: 'big',
  headerBytes: 16,
  trailerBytes: 4,
  marks: [{ at: 0, bits: '31:28,7', value: 0x14 }],
  size: { at: 2, bytes: 2, bits: '12:8,6:0', times: 4, plus: 20 },
  eventId: { at: 4, bytes: 2, bits: '7:0,15:8' },
  tags: { spill: { at: 6, bytes: 1, bits: '0,1' } },
  errors: { overflow: { at: 0, bits: 27 }, unlocked: { at: 7, bytes: 1, bits: '5,3', value: 2 } },
  header: { stamp: { at: 8, bytes: 8 } },
  words: { hit: { when: { bits: '31,0', value: 2 }, fields: { time: { bits: '11:8,4:1', signed: true } } } },
};

function piecedFrame(number, { words = [], spill = 1, status = 0x20, overflow = 0, stamp = 0n } = {}) {
  const count = words.length;
  const header = Buffer.from([
    0xa0 | (overflow << 3),
    0,
    count >> 7,
    count & 0x7f,
    number,
    number >> 8,
    spill,
    status,
    ...Array(8).fill(0),
  ]);
  header.writeBigUInt64BE(stamp, 8);
  return Buffer.concat([header, big(...words, 0x80000000)]);
}

test('the kernel reads fields in pieces, and stops at an error, a lost frame or a wrong tag as the three stages do', () => {
  const odd = { 300: { overflow: 1 }, 400: { status: 0x28 }, 401: { status: 0 }, 600: { spill: 2 } };
  const framesOf = (board) =>
    range(700).flatMap((event) =>
      board === 1 && event === 500
        ? []
        : piecedFrame(event, { words: range((event * 7) % 140), ...(board === 1 && odd[event]) }),
    );
  const sent = range(3).map(framesOf);
  const rig = new CoreRig({
    hasTtc: false,
    segment: 'stand',
    sourceId: SOURCE_ID,
    ringBytes: 1 << 20,
    boardTypes: { own: PIECED },
    kinds: ['own', 'own', 'own'],
    boards: 3,
  });
  const kernel = vi.spyOn(rig.parts.kernel, 'build');
  const play = () => {
    rig.beginRun(0);
    const { fragments } = rig.feed(sent);
    const flagged = Object.fromEntries(
      fragments.flatMap(({ status }, event) => (status[0] ? [[event, status[0]]] : [])),
    );
    expect(flagged).toEqual({ 300: CORRUPT, 400: CORRUPT, 401: CORRUPT, 500: MISSING, 600: 1 });
    const kept = fragments.map(({ payload }) => blocksOf(payload)[1].frame);
    expect(Buffer.concat(kept).equals(Buffer.concat(sent[1]))).toBe(true);
    expect(rig.linkCounters(1)).toMatchObject({ error0: 1, error1: 2, badData: 3 });
  };
  play();
  expect(kernel.mock.results.reduce((sum, { value }) => sum + value, 0)).toBeGreaterThan(650);
  kernel.mockReturnValue(0);
  play();
});

test('a time stamp is exact in every table, and each word has its index', async () => {
  const stamps = [2n ** 64n - 1n, 2n ** 53n + 1n];
  const words = [0x80000f1e, 0x00000001, 0x80000102];
  const file = dataFile(
    stamps.map((stamp, event) => rodOf(event, [piecedFrame(event, { stamp, words })])),
    standOf(['own'], { own: PIECED }),
  );
  const tableOf = async (name) => rowsOf(await outputOf(srod(['export', file, '--table', name, '--format', 'csv'])));
  const folder = join(tempFolder(), 'tables');
  const [frames, hits, others, dumped] = await Promise.all([
    outputOf(srod(['export', file, '--table', 'frames', '--format', 'csv'])),
    ...['hit', 'words'].map(tableOf),
    outputOf(srod(['dump', file, '--json'])),
    outputOf(srod(['export', file, '--output', folder])),
  ]);
  expect(frames).toMatch(new RegExp(`spill,stamp,overflow,unlocked\n.*,2,${stamps[0]},0,2\n.*,${stamps[1]},`));
  expect(hits.slice(0, 3).map(({ time, index }) => [+time, +index])).toEqual([
    [-1, 0],
    [17, 1],
    [-1, 0],
  ]);
  expect(others.map(({ value, index }) => [+value, +index])).toEqual([
    [1, 0],
    [1, 0],
  ]);
  expect(dumped).toContain(`"stamp":"${stamps[0]}"`);
  const rows = await parquetReadObjects({ file: new Uint8Array(readFileSync(join(folder, 'frames.parquet'))).buffer });
  expect(rows.map(({ stamp }) => stamp)).toEqual(stamps);
});

describe('srod try', () => {
  const tryOn = (frames, description, ...flags) =>
    srod([
      'try',
      fileWith('board.dat', Buffer.concat(frames)),
      '--board-type',
      fileWith('board.yaml', JSON.stringify(description)),
      ...flags,
    ]);
  const twelve = range(5).map((event) => adcFrame(event, Array(5 + 2 * event).fill(Array(12).fill(0x801))));

  test('refuses samples that leave bytes over, and names the channels that would fit', async () => {
    const { code, stdout } = await tryOn(twelve, { ...ADC, samples: { ...ADC.samples, channels: 16 } });
    expect([code, stdout]).toEqual([
      1,
      expect.stringMatching(/does not fit.*5 frames with bytes left over.*channels: 12\./s),
    ]);
  });

  test('reads signed samples', async () => {
    const signed = { ...ADC, samples: { ...ADC.samples, channels: 12, signed: true } };
    const [{ samples }] = jsonLines(await outputOf(tryOn(twelve, signed, '--json', '--data')));
    expect(samples[11]).toEqual(Array(5).fill(-2047));
  });

  test("counts the board's errors", async () => {
    const frames = range(3).map((event) => piecedFrame(event, { overflow: event & 1 }));
    expect(jsonLines(await outputOf(tryOn(frames, PIECED, '--json'))).at(-1).errors).toEqual({
      overflow: 1,
      unlocked: 0,
    });
  });
});

test('the shipped NIM-EASIROC type takes its 28-bit words apart', async () => {
  const word = (bits) => Buffer.of(0x80 | (bits >> 21), (bits >> 14) & 127, (bits >> 7) & 127, bits & 127);
  const words = [
    (1 << 19) | (45 << 13) | (1 << 12) | 3000,
    (1 << 21) | (63 << 13) | 129,
    (2 << 21) | (68 << 14) | 16_000,
  ];
  const recording = fileWith('roc.dat', Buffer.concat([(1 << 27) | 3, ...words].map(word)));
  const [frame] = jsonLines(
    await outputOf(srod(['try', recording, '--board-type', 'nim-easiroc', '--json', '--data'])),
  );
  expect(frame.words.map(({ type, fields }) => [type, fields])).toEqual([
    ['adc', { lowGain: 1, channel: 45, overRange: 1, value: 3000 }],
    ['tdc', { channel: 63, leading: 0, time: 129 }],
    ['scaler', { channel: 68, count: 16_000 }],
  ]);
});

const example = (name) => join(import.meta.dirname, `../../../examples/boards/${name}.yaml`);
const tryExample = (name, bytes) =>
  srod(['try', fileWith('board.dat', bytes), '--board-type', example(name), '--json', '--data']);

function roestiFrame(waveforms) {
  const halves = waveforms.flatMap((samples, channel) => [
    ...[0x1234, 0x0300 | channel, 0xfc07, 2 * samples.length],
    ...samples,
    ...[0x5678, 0xcc00],
  ]);
  const body = Buffer.from(Uint16Array.from(halves).buffer).swap16();
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer).swap32();
  return Buffer.concat([words(0x89abcdef, 0xff000003, body.length, 7), body, words(0xfedcba98)]);
}

test("ROESTI's channels come one after the other, and are not read unless they are equally long", async () => {
  const waveforms = range(16).map((channel) => [channel, 4095 - channel, 100 * channel]);
  const [frame] = jsonLines(await outputOf(tryExample('roesti', roestiFrame(waveforms))));
  expect(frame).toMatchObject({ eventId: 7, boardId: 3, samples: waveforms });
  const { stdout } = await tryExample('roesti', roestiFrame([[1, 2], ...waveforms.slice(1)]));
  expect(jsonLines(stdout)[0].samples.flat()).toEqual([]);
  expect(jsonLines(stdout).at(-1)).toMatchObject({ fits: false, unevenFrames: 1 });
  const nine = await tryExample('roesti', roestiFrame(waveforms.slice(0, 9)));
  expect(jsonLines(nine.stdout).at(-1).hint).toMatch(/fit with channels: 9\./);
});

test("RAYRAW's words are read as its guide has them", async () => {
  const words = [0xffff0160, 0xff000002, 0xff050009, 0xcc1f7fff, 0xa0000000 + (31 << 23) + (1000 << 10) + 513];
  const [frame] = jsonLines(await outputOf(tryExample('rayraw', Buffer.from(Uint32Array.from(words).buffer))));
  expect(frame).toMatchObject({ frameCount: 9, header: { tag: 5 } });
  expect(frame.words.map(({ type, fields }) => [type, fields])).toEqual([
    ['leading', { channel: 31, time: 32_767 }],
    ['adc', { channel: 31, coarse: 1000, value: 513 }],
  ]);
});

test("the emulator plays such boards, and the record counts an error under the error's name", async () => {
  const types = [
    fileWith('own.yaml', JSON.stringify(PIECED)),
    'nim-easiroc',
    example('roesti'),
    example('rayraw'),
  ].flatMap((type) => ['--board-type', type]);
  const result = await jsonOf(
    srod([
      'demo',
      ...types,
      '--duration',
      0.5,
      '--rate',
      2000,
      '--fault',
      'own-01:error@100',
      '--directory',
      tempFolder(),
      '--json',
    ]),
  );
  expect(result).toMatchObject({ flaggedEvents: 1, wrongEvents: 0, lostEvents: 0 });
  expect(result.links[0].errors).toEqual({ overflow: 1, unlocked: 0 });
});

test.each([
  [{ eventId: { at: 4, bits: '7:0,9:7' } }, /eventId.bits has bit 7 in two pieces/],
  [{ eventId: { at: 4, bits: '7:0,8:15' } }, /high bit first: "15:8"/],
  [{ eventId: { at: 4, bits: [7, 0] } }, /eventId.bits must be/],
  [{ header: { stamp: { at: 12, bytes: 8 } } }, /header.stamp.at .*outside the header/],
  [{ header: { stamp: { at: 0, bytes: 9 } } }, /header.stamp.bytes/],
  [{ errors: { low: { at: 0, bits: 31 } } }, /errors.low contradicts marks\[0\]/],
  [{ errors: { low: { at: 0, bits: 9, value: 2 } } }, /errors.low.value .*1 bits/],
])('%j is refused', (change, cause) => {
  expect(() => parseConfig(configOf(standOf(['own'], { own: { ...PIECED, ...change } })))).toThrow(cause);
});
