import { describe, expect, test } from 'vitest';
import { expectFailure, outputOf, srod } from '../../support/cli.js';
import {
  ADC,
  adcFrame,
  configOf,
  fileWith,
  hit,
  HUL,
  hulFrame,
  jsonLines,
  ODD,
  oddFrame,
  range,
  standOf,
} from '../../support/described-files.js';

/** Of 12, 16 and 20 bytes in turn. */
const hulFrames = (counts) => counts.map((count) => hulFrame(count, Array(count % 3).fill(hit(1, count & 0xff))));
const HULS = Buffer.concat(hulFrames(range(12)));
/** Of 20 bytes each. */
const ADCS = Buffer.concat(range(12).map((count) => adcFrame(count, Array(2).fill([count, 2000]))));

function tryOn(bytes, description, ...flags) {
  const type = fileWith('board.yaml', JSON.stringify(description));
  return srod(['try', fileWith('board.dat', bytes), '--board-type', type, ...flags]);
}

async function findingsIn(bytes, description, ...flags) {
  const { code, stdout } = await tryOn(bytes, description, '--json', ...flags);
  const all = jsonLines(stdout);
  const [frames, skips, [misfit]] = ['frame', 'skip', 'misfit'].map((wanted) =>
    all.filter(({ kind }) => kind === wanted),
  );
  return { code, frames, skips, misfit, summary: all.at(-1) };
}

function changed(bytes, at, value) {
  const copy = Buffer.from(bytes);
  copy[at] = value;
  return copy;
}

describe('a recording that fits', () => {
  test("shows each frame's place and fields, and its data on request", async () => {
    const { code, frames, summary } = await findingsIn(HULS, HUL, '--limit', 2, '--data');
    expect([code, frames.length]).toEqual([0, 2]);
    expect(frames[1]).toMatchObject({
      index: 1,
      offset: 12,
      sizeBytes: 16,
      eventId: 1,
      frameCount: 1,
      tags: { spill: 1 },
    });
    expect(frames[1].words).toMatchObject([{ type: 'leading', fields: { channel: 1, time: 1 } }]);
    expect(summary).toMatchObject({ fits: true, frames: 12, bytes: 192, smallestBytes: 12, largestBytes: 20 });
  });

  test('takes a shipped type, or one of a configuration', async () => {
    const file = fileWith('board.dat', HULS);
    const config = fileWith('srod.yaml', JSON.stringify(configOf(standOf(['hul']))));
    for (const flags of [['hul-mhtdc'], ['hul', '--config', config]]) {
      const text = await outputOf(srod(['try', file, '--board-type', ...flags]));
      expect(text).toMatch(/frame 2 at byte 28, 20 bytes +eventId=2 frameCount=2/);
    }
    await expectFailure(srod(['try', file, '--board-type', 'tdc', '--config', config]), /no board type tdc/);
  });

  test('says where a counter skips, stands or goes back, but not where it wraps', async () => {
    const { skips, summary } = await findingsIn(Buffer.concat(hulFrames([65534, 65535, 0, 3, 3, 1])), HUL);
    expect(skips.filter(({ counter }) => counter === 'frameCount')).toMatchObject([
      { offset: 44, from: 0, to: 3, missing: 2 },
      { from: 3, to: 3, missing: 0 },
      { from: 3, to: 1, missing: 0 },
    ]);
    expect(summary.counters[1]).toEqual({ counter: 'frameCount', first: 65534, last: 1, skips: 3, missing: 2 });
  });

  test.each([
    ['strong', HULS, HUL, 7, 15],
    ['weak', ADCS, ADC, 15, 15],
  ])('may begin and end in mid-frame, with %s marks', async (_, bytes, description, leadingBytes, trailingBytes) => {
    const part = bytes.subarray(5, -5);
    expect(await findingsIn(part, description)).toMatchObject({
      code: 0,
      summary: { frames: 10, leadingBytes, trailingBytes },
    });
    expect(await outputOf(tryOn(part, description))).toMatch(/begins in mid-frame.*\n.*ends in mid-frame/);
  });

  test('may be longer than what is held of it, and is judged to its end', async () => {
    const frames = range(25).map((count) => adcFrame(count, []));
    const filled = frames.map((header) => Buffer.concat([header], 1_000_000).fill(Buffer.from([0, 15, 66, 52]), 4, 8));
    const { summary, misfit } = await findingsIn(changed(Buffer.concat(filled), 24_000_000, 2), ADC, '--limit', 0);
    expect(summary).toMatchObject({ frames: 24, counters: [{ last: 23, skips: 0 }] });
    expect(misfit).toMatchObject({ offset: 24_000_000, key: 'marks[0]', found: '0x02' });
  });
});

describe('a recording that stops fitting', () => {
  const odds = Buffer.concat(range(3).map(() => oddFrame(1, [1, 2, 3])));

  test.each([
    [changed(HULS, 35, 0xfe), HUL, { offset: 28, key: 'marks[1]', expected: '0xff in bits 31:24', found: '0xfe' }],
    [changed(odds, 19, 0), ODD, { offset: 10, key: 'marks[1]', field: { offset: 18 }, found: '0xe000' }],
    [changed(odds, 13, 6), ODD, { offset: 10, key: 'size', expected: 'a frame of at least 7 bytes' }],
    [changed(HULS, 17, 0x1f), HUL, { offset: 12, key: 'maxBytes', found: '7937 * 4 + 12 = 31760 bytes' }],
    [changed(ADCS, 0, 9), ADC, { offset: 0, key: 'marks[0]', found: '0x09' }],
  ])('gives the offset and the key, and no hint for damage: %#', async (bytes, description, misfit) => {
    const findings = await findingsIn(bytes, description);
    expect(findings).toMatchObject({ code: 1, misfit, summary: { fits: false } });
    expect(findings.summary.hint).toBeUndefined();
  });

  test('points at the bytes', async () => {
    const { stdout } = await tryOn(changed(HULS, 35, 0xfe), HUL);
    expect(stdout).toMatch(/frame at byte 28 does not fit marks\[1\]/);
    expect(stdout).toMatch(/ 32 {2}02 00 00 fe .*\n {14}\^\^ \^\^ \^\^ \^\^\n/);
  });

  test.each([
    [HULS, { ...HUL, byteOrder: 'big' }, 'byteOrder: little'],
    [ADCS.subarray(5), { ...ADC, byteOrder: 'little' }, 'byteOrder: big'],
    [HULS, { ...HUL, size: { ...HUL.size, times: 1 } }, 'times: 4, plus: 12'],
    [ADCS, { ...ADC, size: { at: 4, plus: 8 } }, 'times: 1, plus: 12'],
    [ADCS, { ...ADC, size: 24 }, 'size: 20'],
    [HULS, { ...HUL, maxBytes: 16 }, 'maxBytes: 20'],
  ])('names the change with which it would fit: %#', async (bytes, description, hint) => {
    expect(await findingsIn(bytes, description)).toMatchObject({
      code: 1,
      summary: { hint: expect.stringContaining(hint) },
    });
  });

  test('is also one without a whole frame', async () => {
    expect(await findingsIn(HULS.subarray(0, 7), HUL)).toMatchObject({
      code: 1,
      summary: { frames: 0, trailingBytes: 7 },
    });
    await expectFailure(tryOn(Buffer.alloc(0), HUL), /is empty/);
  });
});
