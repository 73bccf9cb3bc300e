/** What the emulator sends for a description, read from its sockets with none of the product's code. */
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { configure, expectFailure, launch, outputOf, srod, tempFolder, until } from '../../support/cli.js';
import { freePorts } from '../../support/fake-boards.js';

const range = (count, from = 0) => Array.from({ length: count }, (_, n) => from + n);

/** 0xa5, a count from 1 of frames, a count from 5 of triggers, the size, any number of bytes, and 0x5a5a. */
const ODD = {
  byteOrder: 'big',
  headerBytes: 7,
  marks: [
    { at: 0, bytes: 1, value: 0xa5 },
    { at: -2, bytes: 2, value: 0x5a5a },
  ],
  frameCount: { at: 1, bytes: 2, first: 1 },
  eventId: { at: 3, bytes: 2, bits: '11:0', first: 5 },
  tags: { spill: { at: 3, bytes: 1, bits: 7 } },
  size: { at: 5, bytes: 2 },
  maxBytes: 99,
};
const BOARD_TYPES = {
  odd: ODD,
  bare: { byteOrder: 'little', headerBytes: 0, size: 10 },
  huge: { byteOrder: 'little', headerBytes: 4, size: { at: 0 } },
};
const SIZE_OF = {
  ttc: () => 20,
  'adc-sitcp': (bytes) => 12 + bytes.readUInt32BE(4),
  'hul-mhtdc': (bytes) => 12 + 4 * (bytes.readUInt32LE(4) & 0x1fff),
  odd: (bytes) => bytes.readUInt16BE(5),
  huge: (bytes) => bytes.readUInt32LE(0),
};

function framesIn(bytes, kind) {
  const frames = [];
  for (let size; bytes.length >= 8 && (size = SIZE_OF[kind](bytes)) <= bytes.length; bytes = bytes.subarray(size))
    frames.push(bytes.subarray(0, size));
  return frames;
}

async function standOf(kinds) {
  const ports = await freePorts(kinds.length);
  const links = kinds.map((kind, n) => ({ name: `b${n}`, kind, host: '127.0.0.1', port: ports[n] }));
  return { links, cwd: configure({ sourceId: 1, boardTypes: BOARD_TYPES, links }) };
}

/** By link: functions that give all its bytes so far, and wait for its first frames. */
async function emulate(kinds, ...options) {
  const { links, cwd } = await standOf(kinds);
  const emulator = launch(['emulate', ...options], { cwd });
  await until(() => emulator.stderr.includes('Emulating'));
  return links.map(({ port, kind }) => {
    const chunks = [];
    const socket = connect(port, '127.0.0.1').on('data', (chunk) => chunks.push(chunk));
    onTestFinished(() => void socket.destroy());
    socket.on('error', () => {});
    const bytes = () => Buffer.concat(chunks);
    const frames = (count) => until(() => framesIn(bytes(), kind).length >= count && framesIn(bytes(), kind));
    return { bytes, frames };
  });
}

test('mixed types count their triggers with no pad words and no ECR', async () => {
  const options = ['--events', 100, '--rate', 300, '--ecr-period', 20];
  const links = await emulate(['adc-sitcp', 'hul-mhtdc', 'odd'], ...options);
  const [adc, hul, odd] = await Promise.all(links.map(({ frames }) => frames(100)));
  expect(adc.map((frame) => [frame[0], frame.readUInt32BE(8)])).toEqual(range(100).map((n) => [1, n]));
  expect(hul.map((frame) => [frame.readUInt32LE(0), frame[7], frame[10] & 7, frame.readUInt16LE(8)])).toEqual(
    range(100).map((n) => [0xffff30cc, 0xff, n % 8, n]),
  );
  expect(
    odd.map((frame) => [frame.readUInt16BE(1), frame.readUInt16BE(3), frame.readUInt16BE(frame.length - 2)]),
  ).toEqual(range(100).map((n) => [n + 1, n + 5, 0x5a5a]));
  expect(new Set(odd.map(({ length }) => length % 4)).size).toBe(4);

  const marks = hul.flatMap((frame) => range(frame.length / 4 - 3).map((word) => frame[15 + 4 * word]));
  expect(new Set(marks)).toEqual(new Set([0xcc, 0xcd, 0xf9]));
  const waveOf = (frame) => range((frame.length - 12) / 32).map((time) => frame.readUInt16BE(12 + 32 * time));
  const pulses = adc.map(waveOf).map((wave) => Math.max(...wave) - wave[0]);
  expect(pulses.filter((height) => height < 50).length).toBeGreaterThan(10);
  expect(pulses.filter((height) => height > 300 && height < 4096).length).toBeGreaterThan(10);
});

test('with a TTC link, eventId returns to 0 at an ECR and frameCount goes on', async () => {
  const [, hul] = await emulate(
    ['ttc', 'hul-mhtdc'],
    '--events',
    12,
    '--triggers',
    'periodic',
    '--rate',
    1000,
    '--ecr-period',
    5.25,
  );
  const frames = await hul.frames(12);
  expect(frames.map((frame) => frame[10] & 7)).toEqual([0, 1, 2, 3, 4, 0, 1, 2, 3, 4, 0, 1]);
  expect(frames.map((frame) => frame.readUInt16LE(8))).toEqual(range(12));
});

test('a missed trigger leaves frameCount unbroken, a lost frame does not, and a tag can be wrong', async () => {
  const faults = ['b0:skip@2', 'b0:missing@4', 'b1:tag@3'].flatMap((fault) => ['--fault', fault]);
  const [faulty, tagged] = await emulate(['odd', 'odd'], '--events', 7, ...faults);
  const counts = (await faulty.frames(5)).map((frame) => `${frame.readUInt16BE(3) - 5}:${frame.readUInt16BE(1) - 1}`);
  expect(counts).toEqual(['0:0', '1:1', '3:2', '5:4', '6:5']);
  expect((await tagged.frames(7)).map((frame) => frame[3] >> 7)).toEqual([0, 0, 0, 1, 0, 0, 0]);
});

test('at full occupancy a frame is as large as its type allows', async () => {
  const [huge] = await emulate(['huge'], '--events', 2, '--occupancy', 1);
  expect((await huge.frames(2)).map(({ length }) => length)).toEqual([1 << 20, 1 << 20]);
});

test('a recording is sent byte for byte, with whatever is no frame', async () => {
  const frames = range(900).map((n) => {
    const frame = Buffer.alloc(4108, n | 2);
    frame.set([1, 0, 0, 0, 0, 0, 0x10, 0]);
    return frame;
  });
  const recording = Buffer.concat([Buffer.from('junk'), ...frames, Buffer.alloc(70_000, 7), frames[0].subarray(0, 50)]);
  const file = join(tempFolder(), 'raw.dat');
  writeFileSync(file, recording);
  const [played] = await emulate(['adc-sitcp'], '--play', `b0=${file}`);
  await until(() => played.bytes().length >= recording.length);
  expect(played.bytes().equals(recording)).toBe(true);
});

test.each([
  [['--fault', 'b0:footer'], /no mark at the frame's end/],
  [['--fault', 'b0:tag'], /a tag that another board has too/],
  [['--fault', 'b0:long'], /for Sector Logic/],
  [['--fault', 'b1:missing'], /no eventId or frameCount/],
  [['--play', 'b2=srod.yaml'], /the links are b0, b1/],
  [['--play', 'b0=none.dat'], /Cannot play none.dat/],
  [['--play', 'b0=srod.yaml', '--fault', 'b0:cut'], /takes no faults/],
])('%j is refused with the reason', async (options, reason) => {
  await expectFailure(srod(['emulate', ...options], await standOf(['hul-mhtdc', 'bare'])), reason);
});

test("what init writes for shipped types and a user's file passes check, from another folder", async () => {
  const cwd = tempFolder();
  const config = join(tempFolder(), 'stand.yaml');
  writeFileSync(join(cwd, 'my board.yaml'), JSON.stringify(ODD));
  await outputOf(
    srod(['init', '--board-type', 'hul-scaler', '--board-type', 'my board.yaml', '--boards', 5, config], { cwd }),
  );
  expect(await outputOf(srod(['check', '--no-boards', '-c', config]))).toMatch(
    /5 enabled links.* hul-scaler, my-board/,
  );
});
