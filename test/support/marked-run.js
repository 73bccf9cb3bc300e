/** A run in real time through the builder's core, in which each frame carries the number of its true trigger. */
import { CoreRig } from './core-rig.js';
import { ADC, adcFrame, blocksOf, HUL, hulFrame } from './described-boards.js';
import { boardWords, seeded, SOURCE_ID, toWire, ttcFrame } from './spec.js';

const CELL = 0xf4100000;
/** Five triggers come together, 20 times a second. */
const [BURST, BURST_MS] = [5, 50];

export const range = (count, first = 0) => Array.from({ length: count }, (_, index) => first + index);

export function markedFrame(kind, board, { id, count, bcid }, mark) {
  if (kind === 'adc') return adcFrame(id, [mark]);
  if (kind === 'hul') return hulFrame(id, count, [mark]);
  return toWire(boardWords({ l1id: id, bcid }, board + 1, [CELL + mark]));
}

function marksOf(kind, { payload, status }) {
  const marks = status[2] === 0 ? [] : [status[2] - 1];
  if (kind === 'sector-logic') return [...marks, ...payload.filter((word) => word >= CELL).map((word) => word - CELL)];
  const frames = blocksOf(payload).flatMap(({ frame }) => (frame.length > 0 ? [frame] : []));
  return [...marks, ...frames.map((frame) => (kind === 'adc' ? frame.readUInt16BE(12) : frame.readUInt16LE(12)))];
}

/**
 * Before each trigger, `befall(event, crate)` may change the counters of `crate.ttc` and `crate.boards`, call
 * `crate.ecr()` or `crate.pause()`, and for this trigger mark a link `isBlind` or `isMute`, or give it bytes `before`.
 * A link keeps its frames back for as long as it `isStalled`.
 */
export function playMarkedRun({ kind, boards, hasTtc = false, events, hasPulses = false, bcidOf }, befall) {
  const described =
    kind === 'sector-logic' ? {} : { boardTypes: { adc: ADC, hul: HUL }, kinds: Array(boards).fill(kind) };
  const rig = new CoreRig({ boards, hasTtc, sourceId: SOURCE_ID, ringBytes: 1 << 20, ...described });
  const random = seeded(1);
  const crate = { rig, ttc: { id: 0, ecr: 0 }, boards: range(boards).map(() => ({ id: 0, count: 0 })) };
  const links = hasTtc ? [crate.ttc, ...crate.boards] : crate.boards;
  const unsent = links.map(() => []);
  const flush = () => rig.feed(unsent.map((frames, link) => (links[link].isStalled ? [] : frames.splice(0))));
  crate.pause = () => flush().wait(10_000, 50);
  crate.ecr = () => {
    crate.ttc.ecr++;
    for (const link of links) link.id = 0;
  };

  for (const event of range(events)) {
    for (const link of links) link.isBlind = link.isMute = link.before = undefined;
    befall(event, crate);
    const bcid = bcidOf?.(event) ?? (hasPulses ? 100 : random.below(3564));
    for (const [index, link] of links.entries()) {
      if (link.isBlind) continue;
      const frame =
        link === crate.ttc
          ? ttcFrame({ ecr: link.ecr, l1id: link.id, bcid, orbit: event + 1, type: 1 })
          : markedFrame(kind, index - Number(hasTtc), { ...link, bcid }, event);
      unsent[index].push(...(link.before ?? []), ...(link.isMute ? [] : [frame]));
      link.id++;
      link.count++;
    }
    if (event % BURST === BURST - 1) flush().wait(BURST_MS);
  }
  crate.pause();

  const { fragments, messages } = rig;
  const flagged = range(fragments.length).filter((event) => fragments[event].status[0] !== 0);
  const misplaced = range(fragments.length).filter((event) =>
    marksOf(kind, fragments[event]).some((mark) => mark !== event),
  );
  const wrong = misplaced.filter((event) => fragments[event].status[0] === 0);
  return { events: fragments.length, flagged, wrong, misplaced, fragments, messages };
}
