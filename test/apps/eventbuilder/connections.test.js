import { describe, expect, test } from 'vitest';
import { CoreRig } from '../../support/core-rig.js';
import { ADC, adcFrame, blockWords, blocksOf } from '../../support/described-boards.js';
import { SOURCE_ID, boardFrame, makeTriggers, rawPayload, ttcFrame } from '../../support/spec.js';

const LINK = 2;
const triggers = makeTriggers(130, { boards: 2 });
const adcFrameOf = ({ l1id }, board) => adcFrame(l1id, [0x222 + board, 0x444]);

describe.each([
  {
    name: 'Sector Logic',
    settings: { boards: 2 },
    frameOf: boardFrame,
    payloadOf: rawPayload,
    lacksBoard: ({ payload }, trigger) => payload.join() === rawPayload(trigger, [1]).join(),
  },
  {
    name: 'described boards',
    settings: { sourceId: SOURCE_ID, boardTypes: { adc: ADC }, kinds: ['adc', 'adc'] },
    frameOf: adcFrameOf,
    payloadOf: (trigger) => [0, 1].flatMap((board) => blockWords(board, 0, adcFrameOf(trigger, board))),
    lacksBoard: ({ payload }) => blocksOf(payload)[1].frame.length === 0,
  },
])('no frame of $name spans two connections', ({ settings, frameOf, payloadOf, lacksBoard }) => {
  /** The link reconnects within the frames of `hits`, and goes on with their rest: joined, they would be whole. */
  function play(hits, cutAt, { isReadBetween = false } = {}) {
    const rig = new CoreRig(settings);
    const writer = rig.writers[LINK];
    let isFed = false;
    const read = () => {
      if (!isFed) rig.feed([triggers.map(ttcFrame), triggers.map((trigger) => frameOf(trigger, 0))]);
      isFed = true;
      rig.feed([]);
    };
    const send = (bytes) => {
      // A ring that cannot list another end takes nothing until it is read.
      const taken = writer.write(bytes);
      if (taken < bytes.length) read();
      expect(taken + writer.write(bytes.subarray(taken))).toBe(bytes.length);
    };
    for (const [event, trigger] of triggers.entries()) {
      const frame = frameOf(trigger, 1);
      if (hits.includes(event)) {
        send(frame.subarray(0, cutAt));
        if (isReadBetween) read();
        for (const isOpen of [false, true]) writer.setLinkOpen(isOpen);
      }
      send(hits.includes(event) ? frame.subarray(cutAt) : frame);
    }
    read();
    rig.pause();

    expect(rig.fragments.map(({ status }) => status[0] !== 0)).toEqual(triggers.map((_, at) => hits.includes(at)));
    for (const [event, fragment] of rig.fragments.entries()) {
      if (hits.includes(event)) expect(lacksBoard(fragment, triggers[event]), `event ${event}`).toBe(true);
      else expect(fragment.payload, `event ${event}`).toEqual(payloadOf(triggers[event]));
    }
    const lostBytes = hits.reduce((sum, event) => sum + frameOf(triggers[event], 1).length, 0);
    expect(rig.linkCounters(LINK).discardedBytes).toBe(lostBytes);
  }

  test.each([1, 4, 8, -4, -1])('cut at byte %i', (cutAt) => {
    for (const isReadBetween of [false, true]) play([5], cutAt, { isReadBetween });
  });

  test.each([3, 16, 17, 40])('with %i reconnections before the builder reads', (count) => {
    const hits = Array.from({ length: count }, (_, index) => 2 + 3 * index);
    play(hits, -4);
  });
});

test('after a long silence, a TTC link that has lost frames gets the time to send its second', () => {
  const rig = new CoreRig({ boards: 2, linkTimeoutMs: 300 });
  const boardFrames = (from, to) => [0, 1].map((board) => triggers.slice(from, to).map((t) => boardFrame(t, board)));
  const ttcFrames = (from, to) => triggers.slice(from, to).map(ttcFrame);
  rig.feed([ttcFrames(0, 20), ...boardFrames(0, 60)]).wait(2000);
  rig.feed([ttcFrames(60, 61)]).wait(2, 1);
  rig.feed([ttcFrames(61, 130), ...boardFrames(60, 130)]).pause();
  expect(rig.fragments.map(({ status }) => status[0] !== 0)).toEqual(triggers.map((_, at) => at >= 20 && at < 60));
});
