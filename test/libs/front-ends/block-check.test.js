/** The demo's check of described payloads, on fragments that are put together here. */
import { expect, test } from 'vitest';
import { parseConfig } from '#dist/libs/config/load.js';
import { FragmentView } from '#dist/libs/formats/fragment.js';
import { describedKind } from '#dist/libs/front-ends/described/index.js';
import { MISSING, toWords } from '../../support/spec.js';
import { rob, rod } from '../../support/containers.js';
import { range } from '../../support/decoder.js';

const [BOARDS, EVENT, FRAME_BYTES, ABSENT] = [40, 7, 9, 1];
const config = parseConfig({
  sourceId: 1,
  boardTypes: { a: { byteOrder: 'big', headerBytes: 2, size: FRAME_BYTES, eventId: { at: 0, bytes: 2 } } },
  links: range(BOARDS).map((n) => ({ name: `b${n}`, kind: 'a', host: '127.0.0.1', port: 1 + n })),
});
const model = describedKind(config).player.modelOf(config.links, 0.01, 1);
const blocks = range(BOARDS).map((board) => {
  const frame = Buffer.alloc(12);
  model.writeFrame(
    board,
    { l1id: EVENT, bcid: 0, boardId: 0, missedTriggers: 0 },
    EVENT,
    new DataView(frame.buffer),
    0,
  );
  return [board << 16, FRAME_BYTES, ...toWords(frame)];
});

function problemOf(payload, flags = 0, lostBoard = -1) {
  const words = Int32Array.from(rob(rod(EVENT, { payload, status: [flags, 0, 0], version: 0x03011000 })));
  const fragment = new FragmentView();
  fragment.read(words, 0, words.length);
  const effects = Uint8Array.from(range(BOARDS), (board) => (board === lostBoard ? ABSENT : 0));
  const sent = { trigger: { extendedL1id: EVENT, bcid: 0 }, event: EVENT, missedTriggers: new Int32Array(BOARDS) };
  return model.problemOf(fragment, { ...sent, effects, hasEffects: lostBoard >= 0, isTtcLost: false }, true);
}

test('passes what was sent, and fails when any one bit of it is changed', () => {
  const payload = blocks.flat();
  expect(problemOf(payload)).toBeUndefined();
  const passesWith = (at, bit) => !problemOf(payload.with(at, payload[at] ^ (1 << bit)));
  expect(range(payload.length).filter((at) => range(32).some((bit) => passesWith(at, bit)))).toEqual([]);
});

test('wants a flag on just the board that a fault hit, past the 32nd too', () => {
  const lacking = blocks.with(35, [(35 << 16) | MISSING, 0]).flat();
  expect(problemOf(lacking, MISSING, 35)).toBeUndefined();
  expect(problemOf(lacking, 0, 35)).toMatch(/lacks a flag/);
  expect(problemOf(lacking, MISSING)).toMatch(/board 35 was hit by no fault/);
  expect(problemOf(blocks.flat(), 0, 35)).toMatch(/board 35 .*no flag/);
});
