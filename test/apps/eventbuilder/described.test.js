import { describe, expect, test, vi } from 'vitest';
import { CoreRig, RUN } from '../../support/core-rig.js';
import { ADC, HUL, adcFrame, blockWords, blocksOf, hulFrame } from '../../support/described-boards.js';
import { BCID, CORRUPT, MISSING, SOURCE_ID, makeTriggers, robWords, seeded, ttcFrame } from '../../support/spec.js';

const [COUNT, HIT] = [12, 5];
const range = (count, first = 0) => Array.from({ length: count }, (_, index) => first + index);
const rigOf = (boardTypes, kinds, settings) =>
  new CoreRig({ sourceId: SOURCE_ID, boardTypes, kinds, hasTtc: false, ...settings });
const alike = (type, boards, settings) => rigOf({ own: type }, Array(boards).fill('own'), settings);
const flagsOf = ({ fragments }) => fragments.map(({ status }) => status[0]);
const idsOf = ({ fragments }) => fragments.map(({ l1id }) => l1id);
const blocksAt = ({ fragments }, event) => blocksOf(fragments[event].payload);
const onlyAtHit = (flags) => range(COUNT).map((event) => (event === HIT ? flags : 0));
const NOTHING = Buffer.alloc(0);

/** frames[board][event] */
const framesOf = (boards, frameOf) => range(boards).map((board) => range(COUNT).map((event) => frameOf(event, board)));

/** Each of the events is clean, and has its own frame of every board. */
function expectClean(rig, frames, events = range(COUNT)) {
  for (const event of events) {
    const payload = frames.flatMap((sent, board) => blockWords(board, 0, sent[event]));
    expect(rig.fragments[event], `event ${event}`).toMatchObject({ payload, status: [0, 0, expect.anything()] });
  }
}
const ALL_BUT_HIT = range(COUNT).toSpliced(HIT, 1);

/** A frame of 16 bytes: a mark, a number, a field for the test to name, and a last word that may be a mark. */
const PLAIN = { byteOrder: 'little', headerBytes: 12, marks: [{ at: 0, value: 0xabcd1234 }], size: 16 };
const NUMBERED = { ...PLAIN, eventId: { at: 4 } };
const END = 0xe0e0f00d;
const plainFrame = (number, field = 0, last = END) =>
  Buffer.from(Uint32Array.of(0xabcd1234, number, field, last).buffer);

describe('the payload', () => {
  test.each([false, true])('has a block for each board that is read; TTC link: %s', (hasTtc) => {
    const triggers = makeTriggers(COUNT, { boards: 3 });
    const frames = framesOf(3, (event, board) =>
      board === 1 ? hulFrame(event, event, triggers[event].data[1]) : adcFrame(event, triggers[event].data[board]),
    );
    const rig = rigOf({ adc: ADC, hul: HUL }, ['adc', 'hul', 'adc', 'adc'], { hasTtc });
    rig.builder.setRemovedLinks([3 + Number(hasTtc)]);
    rig.feed([...(hasTtc ? [triggers.map(ttcFrame)] : []), frames[0].toSpliced(HIT, 1), frames[1], frames[2]]).pause();
    const expected = triggers.map((trigger, event) => {
      const { bcid, type, orbit } = hasTtc ? trigger : { bcid: 0, type: 0, orbit: 0 };
      const lacks = (board) => event === HIT && board === 0;
      const payload = frames.flatMap((sent, board) =>
        lacks(board) ? blockWords(board, MISSING) : blockWords(board, 0, sent[event]),
      );
      const status = [lacks(0) ? MISSING : 0, 0x80000 + Number(lacks(0)), orbit];
      const header = [0xee1234ee, 9, 0x03011000, SOURCE_ID, RUN, event, bcid, type, 0];
      return robWords([...header, ...payload, ...status, 3, payload.length, 1]);
    });
    expect(rig.fragments.map(({ words }) => words)).toEqual(expected);
  });

  test('takes 128 boards, of which the masks cover 16', () => {
    const frames = framesOf(128, (event, board) => adcFrame(event, [board]));
    const lacking = [15, 16, 127];
    const rig = alike(ADC, 128);
    rig.feed(frames.map((sent, board) => (lacking.includes(board) ? sent.toSpliced(HIT, 1) : sent))).pause();
    expectClean(rig, frames, ALL_BUT_HIT);
    expect(rig.fragments[HIT].status).toEqual([MISSING, 0x8000, 0]);
    expect(rig.fragments[HIT].payload).toEqual(
      frames.flatMap((sent, board) => blockWords(board, ...(lacking.includes(board) ? [MISSING] : [0, sent[HIT]]))),
    );
  });

  // The first event of a run is never the kernel's.
  test.each([0, 1])("takes a frame of 1 MiB across the ring's end, as event %i", (event) => {
    const [MIB, ringBytes] = [1 << 20, 1 << 21];
    const frames = range(3).map((number) => adcFrame(number, [number]));
    frames[event] = Buffer.concat([adcFrame(event), Buffer.alloc(MIB - 12, 'a period of 23 letters.')]);
    frames[event].writeUInt32BE(MIB - 12, 4);
    const rig = alike({ ...ADC, maxBytes: MIB }, 1, { ringBytes, firstIndex: ringBytes - 1001 }).feed([frames]);
    expect(flagsOf(rig)).toEqual([0, 0, 0]);
    expect(frames.map((frame, at) => frame.equals(blocksAt(rig, at)[0].frame))).toEqual([true, true, true]);
  });
});

/** A description by chance, and what makes its frames. Each field has a word of the header to itself. */
function drawBoard({ below, chance, pick }) {
  const byteOrder = pick(['little', 'big']);
  const fieldAt = (word, leastBits) => {
    const bytes = pick([1, 2, 4].filter((size) => 8 * size >= leastBits));
    const width = leastBits + below(8 * bytes - leastBits + 1);
    const low = below(8 * bytes - width + 1);
    return { at: 4 * word + below(5 - bytes), bytes, bits: `${low + width - 1}:${low}` };
  };
  const put = (frame, { at, bytes, bits }, value) => {
    const [high, low] = bits.split(':').map(Number);
    const [start, end] = [at < 0 ? frame.length + at : at, byteOrder === 'big' ? 'BE' : 'LE'];
    const mask = (2 ** (high - low + 1) - 1) << low;
    const word = (frame[`readUInt${end}`](start, bytes) & ~mask) | ((value << low) & mask);
    frame[`writeUInt${end}`](word >>> 0, start, bytes);
  };
  const [headerBytes, times] = [20 + below(4), pick([1, 2, 3, 4])];
  const plus = headerBytes + 4;
  const marks = [{ ...fieldAt(0, 8), value: 0xa5 }];
  if (chance(0.5)) marks.push({ ...fieldAt(-1, 8), value: 0x5a });
  const type = { byteOrder, headerBytes, marks, tags: chance(0.5) ? { spill: fieldAt(4, 2) } : undefined };
  if (chance(0.2)) type.size = plus + below(40);
  else Object.assign(type, { size: { ...fieldAt(1, 7), times, plus }, maxBytes: plus + 127 * times });
  if (chance(0.8)) type.eventId = { ...fieldAt(2, 3), first: below(8) };
  if (chance(0.5)) type.frameCount = fieldAt(3, 8);
  const frameOf = (event) => {
    const units = below(chance(0.1) ? 128 : 8);
    const frame = Buffer.from(range(type.maxBytes ? plus + units * times : type.size).map(() => below(256)));
    for (const mark of marks) put(frame, mark, mark.value);
    if (type.maxBytes) put(frame, type.size, units);
    if (type.eventId) put(frame, type.eventId, event + type.eventId.first);
    if (type.frameCount) put(frame, type.frameCount, event);
    if (type.tags) put(frame, type.tags.spill, (event >> 3) & 3);
    return frame;
  };
  return { type, frameOf };
}

test.each(range(Number(process.env.FUZZ_RUNS ?? 40), Number(process.env.FUZZ_SEED ?? 0)))(
  'the kernel and the three stages give the same bytes, whatever the description, cuts and wrap: seed %i',
  (seed) => {
    const random = seeded(seed);
    const boards = range(1 + random.below(4)).map(() => drawBoard(random));
    const triggers = makeTriggers(40, { seed, boards: 0 });
    const frames = boards.map(({ frameOf }) => triggers.map((_, event) => frameOf(event)));
    const hasTtc = random.chance(0.5);
    const streams = [...(hasTtc ? [triggers.map(ttcFrame)] : []), ...frames].map((sent) => Buffer.concat(sent));
    const types = Object.fromEntries(boards.map(({ type }, board) => [`type-${board}`, type]));
    const rig = rigOf(types, Object.keys(types), { hasTtc });
    const firstIndex = (random.pick([1 << 16, 2 ** 31, 2 ** 32]) - random.below(1000)) | 0;
    const play = () => {
      const cuts = seeded(seed);
      rig.beginRun(firstIndex);
      for (let left = streams; left.some(({ length }) => length > 0); rig.step())
        left = left.map((bytes, link) => bytes.subarray(rig.writers[link].write(bytes.subarray(0, cuts.below(400)))));
      return rig.feed([]).fragments;
    };

    const build = vi.spyOn(rig.parts.kernel, 'build');
    const withKernel = play();
    expect(build.mock.results.reduce((sum, { value }) => sum + value, 0)).toBeGreaterThan(triggers.length / 2);
    expect(idsOf(rig)).toEqual(range(triggers.length));
    expectClean(rig, frames, range(triggers.length));
    build.mockReturnValue(0);
    expect(play()).toEqual(withKernel);
  },
);

describe('a board that differs keeps its data', () => {
  const expectFlagged = (rig, frames, flags) => {
    expectClean(rig, frames, ALL_BUT_HIT);
    expect(blocksAt(rig, HIT)).toEqual(frames.map((sent, board) => ({ board, flags: flags[board], frame: sent[HIT] })));
    expect(rig.fragments[HIT].status.slice(0, 2)).toEqual([Math.max(...flags), 0]);
  };

  test.each([
    ['the odd one out', [3, 7, 7], [BCID, 0, 0]],
    ['both of two', [3, 7], [BCID, BCID]],
    ['all, with no majority', [3, 3, 7, 7], [BCID, BCID, BCID, BCID]],
  ])('tags flag %s', (_, tags, flags) => {
    const frames = framesOf(tags.length, (event, board) => plainFrame(event, event === HIT ? tags[board] : event));
    expectFlagged(alike({ ...NUMBERED, tags: { spill: { at: 8 } } }, tags.length).feed(frames), frames, flags);
  });

  test.each([
    ['one of two', [0, 1], [0, BCID]],
    ['a lone board', [1], [BCID]],
    ['most boards', [1, 1, 0], [BCID, BCID, 0]],
  ])('a bcid tag is held against the TTC link: %s', (_, offsets, flags) => {
    const triggers = makeTriggers(COUNT);
    const bcidOf = (event, board) => triggers[event].bcid + (event === HIT ? offsets[board] : 0);
    const frames = framesOf(offsets.length, (event, board) => plainFrame(event, bcidOf(event, board)));
    const rig = alike({ ...NUMBERED, tags: { bcid: { at: 8, bits: '11:0' } } }, offsets.length, { hasTtc: true });
    rig.feed([triggers.map(ttcFrame), ...frames]);
    if (flags.length < 3) return expectFlagged(rig, frames, flags);
    // The boards may outvote the TTC frame, which flags the event too.
    expectClean(rig, frames, ALL_BUT_HIT);
    expect(blocksAt(rig, HIT)).toEqual(frames.map((sent, board) => ({ board, flags: flags[board], frame: sent[HIT] })));
  });

  test.each([8, 0, 0xffffffff])('a boardId must be the id of a link that has one: %i', (own) => {
    const links = [7, own, undefined].map((id, n) => ({
      name: `b${n}`,
      kind: 'own',
      host: '127.0.0.1',
      port: n + 1,
      id,
    }));
    const frames = framesOf(3, (event, board) => plainFrame(event, [7, event === HIT ? 7 : own, event][board]));
    expectFlagged(alike({ ...NUMBERED, boardId: { at: 8 } }, 3, { links }).feed(frames), frames, [0, CORRUPT, 0]);
  });
});

describe('damage', () => {
  const withEndMark = { ...NUMBERED, marks: [...PLAIN.marks, { at: -4, value: END }] };
  const frames = framesOf(2, (event, board) => plainFrame(event, board));
  const sending = (type, sent) =>
    alike(type, 2)
      .feed([frames[0], frames[1].toSpliced(HIT, 1, sent)])
      .pause();

  test.each([
    ['a wrong end mark', plainFrame(HIT, 1, 0)],
    ['a cut before the end mark', frames[1][HIT].subarray(0, -3)],
  ])('%s drops that frame and no other', (_, sent) => {
    const rig = sending(withEndMark, sent);
    expectClean(rig, frames, ALL_BUT_HIT);
    expect([MISSING, CORRUPT, MISSING | CORRUPT]).toContain(flagsOf(rig)[HIT]);
    expect(blocksAt(rig, HIT)[1]).toEqual({ board: 1, flags: flagsOf(rig)[HIT], frame: NOTHING });
    expect(rig.linkCounters(1).discardedBytes).toBe(sent.length);
  });

  test.each([1, 3, 4])('with no end mark, a frame that lacks %i bytes is flagged, and the next is found', (lost) => {
    const rig = sending(NUMBERED, frames[1][HIT].subarray(0, -lost));
    expectClean(rig, frames, ALL_BUT_HIT);
    expect(blocksAt(rig, HIT).map(({ flags }) => flags !== 0)).toEqual([false, true]);
  });

  test('with no end mark, a frame that nothing follows yet is whole', () => {
    const rig = alike(NUMBERED, 2);
    for (const event of range(COUNT))
      expect(rig.feed(frames.map((sent) => [sent[event]])).fragments).toHaveLength(event + 1);
    expectClean(rig, frames);
  });
});

describe('which frames make an event', () => {
  test('with `first: any`, the first frame is the first trigger', () => {
    const frames = framesOf(3, (event, board) => plainFrame([1000, 0xfffffffd, 0][board] + event));
    const rig = alike({ ...PLAIN, eventId: { at: 4, first: 'any' } }, 3);
    rig.feed(frames.with(1, frames[1].toSpliced(HIT, 1))).pause();
    expect([idsOf(rig), flagsOf(rig)]).toEqual([range(COUNT), onlyAtHit(MISSING)]);
    expectClean(rig, frames, ALL_BUT_HIT);
  });

  test('a board with only a frameCount is matched by that', () => {
    const frames = framesOf(2, (event, board) => plainFrame(event, board));
    const rig = rigOf({ numbered: NUMBERED, counted: { ...PLAIN, frameCount: { at: 4 } } }, ['numbered', 'counted']);
    rig.feed([frames[0], frames[1].toSpliced(HIT, 1)]).pause();
    expect(flagsOf(rig)).toEqual(onlyAtHit(MISSING));
    expectClean(rig, frames, ALL_BUT_HIT);
  });

  test.each([
    ['9 frames are lost on the way', 9, (event) => event],
    ['the board misses a trigger', 1, (event) => event - Number(event > HIT)],
  ])('a frameCount backs up a 3-bit eventId when %s', (_, lost, countOf) => {
    const events = range(30);
    const frames = [events.map((event) => adcFrame(event)), events.map((n) => hulFrame(n, countOf(n), [n]))];
    const rig = rigOf({ adc: ADC, hul: HUL }, ['adc', 'hul']).feed([frames[0], frames[1].toSpliced(HIT, lost)]);
    expectClean(rig, frames, events.toSpliced(HIT, lost));
    expect(flagsOf(rig).slice(HIT, HIT + lost)).toEqual(Array(lost).fill(MISSING));
  });

  test.each([
    ['damage', (rig) => rig.feed([[], [plainFrame(0).subarray(2)]])],
    ['a time-out', (rig) => rig.wait(600)],
    ['a reconnection', (rig) => [false, true].forEach((isOpen) => rig.writers[1].setLinkOpen(isOpen))],
  ])('a board that is matched by order is flagged for good after %s', (_, fault) => {
    const frames = framesOf(2, (event, board) => plainFrame(event, board));
    const rig = rigOf({ numbered: NUMBERED, plain: PLAIN }, ['numbered', 'plain'], { linkTimeoutMs: 500 });
    fault(rig.feed([frames[0].slice(0, HIT + 1), frames[1].slice(0, HIT)]));
    rig.feed(frames.map((sent) => sent.slice(HIT + 1))).wait(1200);
    expectClean(rig, frames, range(HIT));
    expect(flagsOf(rig).map(Boolean)).toEqual(range(COUNT).map((event) => event >= HIT));
    for (const event of range(COUNT))
      expect(blocksAt(rig, event)[0]).toMatchObject({ flags: 0, frame: frames[0][event] });
    expect(blocksAt(rig, COUNT - 2)[1].frame).toHaveLength(16);
  });

  describe.each([1, 3])('with no TTC link and %i boards', (boards) => {
    function play(numberOf) {
      const rig = alike(ADC, boards);
      rig.feed(framesOf(boards, (event, board) => adcFrame(numberOf(event, board), [event]))).wait(5000, 100);
      return { rig, gaps: rig.losses.map(({ after, resumedL1id }) => [after.l1id, resumedL1id]) };
    }

    test.each([1, 8])('%i numbers that all skip get flagged fragments', (skipped) => {
      const { rig, gaps } = play((event) => (event < HIT ? event : event + skipped));
      expect([idsOf(rig), gaps]).toEqual([range(COUNT + skipped), []]);
      expect(flagsOf(rig)).toEqual(
        Array(COUNT)
          .fill(0)
          .toSpliced(HIT, 0, ...Array(skipped).fill(MISSING)),
      );
      expect(rig.fragments[HIT].payload).toEqual(range(boards).flatMap((board) => blockWords(board, MISSING)));
    });

    test.each([9, 100_000, 0x3000000])('a jump over %i numbers is a gap', (skipped) => {
      const { rig, gaps } = play((event) => (event < HIT ? event : event + skipped));
      expect(idsOf(rig)).toEqual([...range(HIT), ...range(COUNT - HIT, HIT + skipped)]);
      expect(gaps).toEqual([[HIT - 1, HIT + skipped]]);
      expect(flagsOf(rig).toSpliced(HIT, 1)).toEqual(Array(COUNT - 1).fill(0));
    });

    test.each([HIT + 8, 5000, 0xfffffff0])('the lone wild number %i makes no events', (wild) => {
      const { rig, gaps } = play((event, board) => (event === HIT && board === 0 ? wild : event));
      expect([idsOf(rig), gaps]).toEqual([range(COUNT), []]);
      expect(flagsOf(rig).map(Boolean)).toEqual(onlyAtHit(1).map(Boolean));
    });
  });
});
