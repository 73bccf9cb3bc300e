/** Counters that restart or slip while triggers keep coming at 100 Hz, where the BCIDs cannot tell. */
import { expect, test } from 'vitest';
import { CoreRig } from '../../support/core-rig.js';
import { ADC, adcFrame, HUL, hulFrame } from '../../support/described-boards.js';
import { markedFrame, playMarkedRun, range } from '../../support/marked-run.js';
import { boardWords, makeTriggers, SOURCE_ID, toWire, ttcFrame } from '../../support/spec.js';

const WITH_TTC = { boards: 2, hasTtc: true, events: 500, hasPulses: true };

test.each(['adc', 'sector-logic'])('a counter that restarts is not taken for the ECR to come: %s', (kind) => {
  const run = playMarkedRun({ kind, ...WITH_TTC }, (event, { boards, ecr }) => {
    if (event === 200) boards[1].id = 0;
    if (event === 300) ecr();
  });
  expect(run).toMatchObject({ events: 500, misplaced: [], flagged: range(100, 200) });
});

test('a TTC board that is power-cycled makes no ECR, and is followed again from the next', () => {
  const run = playMarkedRun({ kind: 'sector-logic', ...WITH_TTC }, (event, { ttc, ecr }) => {
    if (event === 30 || event === 300) ecr();
    if (event === 200) ttc.id = ttc.ecr = 0;
  });
  expect(run).toMatchObject({ events: 500, misplaced: [], flagged: range(101, 200) });
});

test('a second frame with the same id and other bytes flags only the next event', () => {
  const run = playMarkedRun({ kind: 'adc', boards: 2, events: 500 }, (event, { boards }) => {
    if (event === 101) boards[1].before = [markedFrame('adc', 1, { id: 100 }, 2000)];
  });
  expect(run).toMatchObject({ events: 500, misplaced: [], flagged: [101] });
});

test.each(['adc', 'hul'])("a board that loses the run's first frame costs only that event: %s", (kind) => {
  const run = playMarkedRun({ kind, boards: 3, events: 500 }, (event, { boards }) => (boards[1].isMute = event === 0));
  expect(run).toMatchObject({ events: 500, misplaced: [], flagged: [0] });
});

test('a board with no BCID that counts a trigger too many is flagged from the next pause on', () => {
  const run = playMarkedRun({ kind: 'adc', boards: 1, hasTtc: true, events: 400 }, (event, { boards, pause }) => {
    if (event === 100) boards[0].before = [markedFrame('adc', 0, { id: boards[0].id++ }, 2000)];
    if (event % 50 === 0) pause();
  });
  expect(run.wrong).toEqual(range(50, 100));
});

test.each([8, 104])('a long id that joins a short one after %i triggers does not pass for the first', (lost) => {
  const settings = { sourceId: SOURCE_ID, boardTypes: { adc: ADC, hul: HUL }, kinds: ['hul', 'adc'], hasTtc: false };
  const rig = new CoreRig(settings);
  for (const number of range(400))
    rig.feed([[hulFrame(number, number, [])], number < lost ? [] : [adcFrame(number)]]).wait(20);
  const flagged = rig.pause().fragments.flatMap(({ status, l1id }) => (status[0] ? l1id : []));
  expect([rig.fragments.length, flagged]).toEqual([400, range(lost)]);
});

test('the backlog of a board with no ids makes no events of its own', () => {
  const boardTypes = { adc: ADC, ordered: { ...ADC, eventId: undefined } };
  const rig = new CoreRig({ sourceId: SOURCE_ID, boardTypes, kinds: ['adc', 'ordered'], hasTtc: false });
  const held = [];
  for (const number of range(400)) {
    held.push(adcFrame(number));
    rig.feed([[adcFrame(number)], number >= 100 && number < 250 ? [] : held.splice(0)]).wait(20);
  }
  expect(rig.wait(5000, 50).fragments).toHaveLength(400);
});

test('a stall that is long over casts no doubt on a link that then loses a frame among test pulses', () => {
  const triggers = makeTriggers(2400, { boards: 2, bcid: 1234, mostCells: 0 });
  const framesOf = (some, board) => some.map((trigger) => toWire(boardWords(trigger, board + 1, [])));
  const [first, backlog, later] = [triggers.slice(0, 20), triggers.slice(20, 2300), triggers.slice(2300)];
  const rig = new CoreRig({ boards: 2 });
  rig.feed([first.map(ttcFrame), framesOf(first, 0), framesOf(first, 1)]);
  rig.feed([backlog.map(ttcFrame), framesOf(backlog, 0), []]).wait(100);
  rig.feed([[], [], framesOf(backlog, 1)]);
  rig.feed([later.map(ttcFrame), framesOf(later, 0), framesOf(later.toSpliced(50, 1), 1)]);
  expect(rig.fragments.flatMap(({ status }, event) => (status[0] === 0 ? [] : event))).toEqual([2350]);
});
