import { framingWord, LINK_ERRORS, Mdt, MdtWord } from '../../formats/frames/mdt-frame.js';
import { drawSlots } from '../emulation/draw.js';
import type { Emulation } from '../front-end.js';
import { beginOfEvent, CHANNELS_PER_TDC, endOfEvent, errorsIn, linkWord } from './payload.js';

/** Each TDC's measurement words. */
type Chamber = number[][];

export const emulation: Emulation<Chamber> = {
  boardCount: 20,
  // About 3 hits on a link.
  occupancy: 0.031,

  drawData: (occupancy, random) =>
    Array.from({ length: Mdt.MaxTdcs }, (_, tdc) =>
      drawSlots(CHANNELS_PER_TDC, occupancy, random).map(
        (channel) => (MdtWord.Paired << 28) | (tdc << 24) | (channel << 19) | (random() * 2 ** 19),
      ),
    ),

  writeFrame({ l1id, bcid }, tdcs, frame) {
    frame.push(framingWord(MdtWord.BeginOfGroup, 0, l1id, bcid));
    for (let tdc = 0; tdc < tdcs.length; tdc++) {
      const hits = tdcs[tdc];
      frame.push(framingWord(MdtWord.BeginOfTdc, tdc, l1id, bcid));
      for (let hit = 0; hit < hits.length; hit++) frame.push(hits[hit]);
      frame.push(framingWord(MdtWord.EndOfTdc, tdc, l1id, hits.length + 2));
    }
    frame.push(framingWord(MdtWord.EndOfGroup, 0, l1id, frame.length + 1));
  },

  expectPayload({ extendedL1id }, links, payload) {
    payload.push(beginOfEvent(extendedL1id));
    for (let link = 0; link < links.length; link++) {
      const before = payload.length;
      for (const hits of links[link]?.data ?? []) {
        for (let hit = 0; hit < hits.length; hit++) {
          if (payload.length === before) payload.push(linkWord(0, link));
          payload.push(hits[hit]);
        }
      }
    }
    payload.push(endOfEvent(payload.length + 1));
  },

  absentBoards: ({ payload }) =>
    payload.reduce((mask, word) => (errorsIn(word) & LINK_ERRORS.missing ? mask | (1 << word) : mask), 0),

  // A link's errors depend on the fault, so error words are left out of this comparison.
  dataOf(payload) {
    const data = payload.slice(0, -1).filter((word) => errorsIn(word) === 0);
    return payload.at(-1) === endOfEvent(payload.length) >>> 0 ? [...data, endOfEvent(data.length + 1)] : payload;
  },
};
