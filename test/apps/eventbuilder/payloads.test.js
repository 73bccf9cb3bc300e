import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { EventWriter } from '#dist/apps/eventbuilder/assembly/event-writer.js';
import { CoreRig } from '../../support/core-rig.js';
import { CORRUPT, linkConfigs, makeFrames, makeTriggers, rawPayload, seeded } from '../../support/spec.js';
import { build } from '../../support/building.js';
import { ADDRESSES, cellWord, decodeBoard, range } from '../../support/decoder.js';

afterEach(() => vi.restoreAllMocks());

const VALUE_MASKS = [0xffff, 0xffff, 0xff00, 0x00ff, 0x8000, 0x0100, 0x0001, 0];
const board = fc.record({
  kind: fc.constantFrom('endcap', 'forward'),
  sector: fc.nat(14),
  enabled: fc.constantFrom(true, true, true, false),
  occupancy: fc.constantFrom(0, 0.01, 0.05, 0.3, 1),
});
const scene = fc.record({
  boards: fc
    .oneof(fc.array(board, { minLength: 1, maxLength: 6 }), fc.array(board, { minLength: 16, maxLength: 16 }))
    .filter((boards) => boards.some(({ enabled }) => enabled)),
  bcid: fc.oneof(fc.constantFrom(0, 3562, 3563), fc.nat(3563)),
  seed: fc.nat(),
});

function drawCells({ kind, occupancy }, random) {
  return range(4).flatMap((bunch) =>
    ADDRESSES[kind]
      .filter(() => random.chance(occupancy))
      .map((address) => cellWord(bunch, address, random.below(0x10000) & random.pick(VALUE_MASKS))),
  );
}

/** Builds three events, with `spoil` applied to what is sent, and gives them with what they should be. */
function play(payload, { boards, bcid, seed }, spoil = (cells) => cells) {
  const random = seeded(seed);
  const triggers = makeTriggers(3, { bcid }).map((trigger) => ({
    ...trigger,
    data: boards.map((one) => drawCells(one, random)),
  }));
  const links = linkConfigs(range(boards.length + 1, 1000));
  boards.forEach(({ kind, sector, enabled }, index) => Object.assign(links[index + 1], { kind, sector, enabled }));
  const disabled = range(boards.length).filter((index) => !boards[index].enabled);
  const sent = triggers.map((trigger) => ({ ...trigger, data: trigger.data.map((cells) => spoil(cells, random)) }));
  const { fragments } = new CoreRig({ links, payload }).feed(
    makeFrames(sent).map((frames, link) => (disabled.includes(link - 1) ? [] : frames)),
  );
  const decoded = ({ data }) =>
    boards.flatMap((one, index) => (one.enabled ? decodeBoard(data[index], one, bcid) : []));
  return {
    payloads: fragments.map((fragment) => fragment.payload.join()),
    expected: triggers.map((trigger) => (payload === 'raw' ? rawPayload(trigger, disabled) : decoded(trigger)).join()),
    statuses: fragments.map(({ status }) => status.slice(0, 2)),
    masks: disabled.reduce((sum, index) => sum + 2 ** (16 + index), 0),
  };
}

test.each(['raw', 'decoded'])('any clean event has the %s payload of the description', (payload) => {
  fc.assert(
    fc.property(scene, (drawn) => {
      const { payloads, expected, statuses, masks } = play(payload, drawn);
      expect(payloads).toEqual(expected);
      expect(statuses).toEqual(Array(3).fill([0, masks]));
    }),
  );
});

test('an unknown or repeated cell, anywhere, is flagged and costs no other cell', () => {
  const spoil = (cells, random) => {
    const unknown = [
      cellWord(random.below(4), random.pick([0x08, 0x34, 0x47, 0x66, 0xff]), random.below(0x200)),
      0xffffffff,
      0xf1100001,
    ];
    const word = random.pick([...unknown, ...cells.slice(0, 2), ...cells.slice(-2)]);
    const inOrder = cells.filter((cell) => cell < word).length;
    return cells.toSpliced(random.chance(0.7) ? inOrder : random.below(cells.length + 1), 0, word);
  };
  const fewBoards = scene.map((drawn) => ({ ...drawn, boards: [{ ...drawn.boards[0], enabled: true }] }));
  fc.assert(
    fc.property(fewBoards, (drawn) => {
      const { payloads, expected, statuses } = play('decoded', drawn, spoil);
      expect(payloads).toEqual(expected);
      expect(statuses).toEqual(Array(3).fill([CORRUPT, 0]));
    }),
  );
});

test.each(['raw', 'decoded'])('of clean %s events, only the first is built outside the kernel', (payload) => {
  const write = vi.spyOn(EventWriter.prototype, 'write');
  expect(build(makeTriggers(50), { payload }).fragments).toHaveLength(50);
  expect(write).toHaveBeenCalledOnce();
});

test("a board's default sector is twice its place among those of its kind", () => {
  const triggers = makeTriggers(4);
  const sectors = [0, 2, 0, 4, 6, 2, 8, 10, 4, 12, 14, 6];
  const boardOf = (index) => ({ kind: index % 3 === 2 ? 'forward' : 'endcap', sector: sectors[index] });
  expect(build(triggers, { payload: 'decoded' }).fragments.map(({ payload }) => payload)).toEqual(
    triggers.map(({ data, bcid }) => data.flatMap((cells, index) => decodeBoard(cells, boardOf(index), bcid))),
  );
});
