// A front end for a made-up ADC board with 16 channels. Try it: srod demo --front-end examples/adc-board.js
//
//   word 0     0xadc0 | board id (8 bits) | number of samples (8 bits)
//   word 1     L1ID 11:0 in bits 27:16, BCID in 11:0
//   samples    channel in bits 19:16, ADC counts in 11:0
//   last word  0xe0f0 | the sum of the samples' counts, modulo 65536
import { readWireWord } from 'srod/front-end';

const ROD_VERSION = 0x03010800;
const CHANNELS = 16;

/** @type {(sum: number) => number} */
const trailerOf = (sum) => (0xe0f0 << 16) | (sum & 0xffff);
/** @type {(boardId: number, sample: number) => number} */
const payloadWord = (boardId, sample) => (boardId << 24) | sample;

/** @type {import('srod/front-end').FrontEnd<number[]>} */
export default {
  name: 'adc',
  l1idBits: 12,

  scan(view, start, end, frame) {
    const header = readWireWord(view, start);
    if (header >>> 16 !== 0xadc0 || (header & 0xff) > CHANNELS) return 'noHeader';
    frame.sizeBytes = 4 * ((header & 0xff) + 3);
    if (start + frame.sizeBytes > end) return 'incomplete';
    const ids = readWireWord(view, start + 4);
    frame.l1id = (ids >>> 16) & 0xfff;
    frame.bcid = ids & 0xfff;
    frame.boardId = (header >>> 8) & 0xff;
    const trailer = start + frame.sizeBytes - 4;
    let sum = 0;
    for (let at = start + 8; at < trailer; at += 4) sum += readWireWord(view, at) & 0xfff;
    frame.problem = 'a wrong sum';
    return readWireWord(view, trailer) === trailerOf(sum) ? 'whole' : 'damaged';
  },

  createWriter: () => ({
    rodVersion: ROD_VERSION,
    writePayload({ boards, view }, payload) {
      for (const { frame, start } of boards) {
        if (!frame) continue;
        for (let at = start + 8; at < start + frame.sizeBytes - 4; at += 4) {
          payload.push(payloadWord(frame.boardId, readWireWord(view, at)));
        }
      }
    },
  }),

  describePayload({ rodVersion, payload }) {
    if (rodVersion !== ROD_VERSION) return undefined;
    return payload.map((word) => ({
      type: 'sample',
      link: word >>> 24,
      channel: (word >>> 16) & 0xf,
      adc: word & 0xfff,
    }));
  },

  emulation: {
    boardCount: 4,
    occupancy: 0.2,
    drawData: (occupancy, random) =>
      [...Array(CHANNELS).keys()]
        .filter(() => random() < occupancy)
        .map((channel) => (channel << 16) | (4096 * random())),
    writeFrame({ l1id, bcid, boardId }, samples, frame) {
      frame.push((0xadc0 << 16) | (boardId << 8) | samples.length);
      frame.push(((l1id & 0xfff) << 16) | bcid);
      for (const sample of samples) frame.push(sample);
      frame.push(trailerOf(samples.reduce((sum, sample) => sum + (sample & 0xfff), 0)));
    },
    expectPayload(trigger, boards, payload) {
      for (const board of boards) if (board) for (const word of board.data) payload.push(payloadWord(board.id, word));
    },
  },
};
