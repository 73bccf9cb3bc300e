import { expect, test } from 'vitest';
import { outputOf, srod } from '../../support/cli.js';
import { CORRUPT, MISSING } from '../../support/spec.js';
import {
  adcFrame,
  big,
  dataFile,
  hit,
  hulFrame,
  jsonLines,
  oddFrame,
  range,
  rodOf,
  standOf,
} from '../../support/described-files.js';

const STAND = standOf(['adc', 'hul', 'odd', 'adc', 'adc']);
const SAMPLES = [
  [100, 4095],
  [101, 0],
  [102, 7],
];
const BOARDS = [
  adcFrame(9, SAMPLES),
  hulFrame(9, [hit(5, 300), 0xf9000001]),
  { flags: CORRUPT, frame: oddFrame(42, [...big(0x8000fffe), 0xab]) },
  undefined,
  { flags: MISSING },
];
const ROD = rodOf(9, BOARDS, { masks: 0x00080010 });

const dump = (rods, stand, ...flags) => outputOf(srod(['dump', dataFile(rods, stand), ...flags]));
const blocksOf = async (rod, stand = STAND) => jsonLines(await dump([rod], stand, '--json'))[0].blocks;

test('--json gives each block by link name and field name', async () => {
  expect(await blocksOf(ROD)).toEqual([
    {
      ...{ board: 0, link: 'adc-0', type: 'adc', flags: [], sizeBytes: 24, eventId: 9 },
      samples: [
        [100, 101, 102],
        [4095, 0, 7],
      ],
    },
    {
      ...{ board: 1, link: 'hul-1', type: 'hul', flags: [], sizeBytes: 20 },
      ...{ eventId: 1, frameCount: 9, tags: { spill: 1 } },
      words: [
        { word: 0xcc05012c, type: 'leading', fields: { channel: 5, time: 300 } },
        { word: 0xf9000001, type: null, fields: {} },
      ],
    },
    {
      ...{ board: 2, link: 'odd-2', type: 'odd', flags: ['corrupt'], sizeBytes: 12, boardId: 42 },
      words: [{ word: 0x8000fffe, type: 'charge', fields: { type: 1, value: -2 } }],
      bytes: 'ab',
    },
    { board: 4, link: 'adc-4', type: 'adc', flags: ['missing'], sizeBytes: 0 },
  ]);
});

test('the text has the same', async () => {
  const text = await dump([ROD], STAND);
  expect(text).toMatch(/board 0, adc-0 \(adc\), flags: none\n.*24 bytes: eventId=9\n/);
  expect(text).toMatch(/channel +0 +1\n +sample 0 +100 +4095\n +sample 1 +101 +0\n +sample 2 +102 +7\n/);
  expect(text).toMatch(/eventId=1 frameCount=9 spill=1\n.*\n +0xcc05012c +leading channel=5 time=300\n/);
  expect(text).toMatch(/odd-2 \(odd\), flags: corrupt\n.*boardId=42\n/);
  expect(text).toMatch(/charge type=1 value=-2\n +bytes at 9: ab\n +trailer at 10: e0 f0\n/);
  expect(text).toMatch(/adc-4 \(adc\), flags: missing\n.*no frame\n/);
  expect(text).toContain('boards without data: adc-4; disabled: adc-3');
});

test('a TTC link has no position', async () => {
  const stand = { ...STAND, links: [{ name: 'clock', kind: 'ttc' }, ...STAND.links] };
  expect((await blocksOf(ROD, stand)).map(({ link }) => link)).toEqual(['adc-0', 'hul-1', 'odd-2', 'adc-4']);
});

test('boards past the masks are told by their blocks', async () => {
  const boards = range(20).map(
    (board) => ({ 3: { flags: MISSING }, 17: { flags: MISSING } })[board] ?? hulFrame(0, []),
  );
  const rod = rodOf(0, boards.with(16, undefined).with(19, undefined), { masks: 1 << 3 });
  const text = await dump([rod], standOf(Array(20).fill('hul')));
  expect(text).toContain('boards without data: hul-3, hul-17; disabled: hul-16, hul-19');
});

test('a frame that does not fit, or was cut, or has no board, is shown as bytes', async () => {
  const [misfit, stranger] = await blocksOf(rodOf(0, [BOARDS[0], BOARDS[1]]), standOf(['hul']));
  expect(misfit).toMatchObject({ problem: 'does not fit marks[0]', bytes: BOARDS[0].toString('hex') });
  expect(stranger).toEqual({ board: 1, flags: [], sizeBytes: 20, bytes: BOARDS[1].toString('hex') });
  const [cut] = await blocksOf(rodOf(0, BOARDS, { cutToWords: 4 }));
  expect(cut).toMatchObject({ sizeBytes: 24, problem: 'cut after 8 bytes', bytes: '010000000000000c' });
});
