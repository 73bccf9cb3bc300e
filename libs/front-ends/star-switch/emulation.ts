import { Item, StarSwitch } from '../../formats/frames/star-switch-frame.js';
import { drawSlots } from '../emulation/draw.js';
import type { Emulation, WordList } from '../front-end.js';
import { BlockId, countWord, HIT_OK, HitBunch, hitWord } from './payload.js';

const SLAVE_BOARDS = 3;
const CHANNELS = 160;
const CROSSINGS = [
  { item: Item.CurrentCell, bunch: HitBunch.Current },
  { item: Item.PreviousCell, bunch: HitBunch.Previous },
  { item: Item.NextCell, bunch: HitBunch.Next },
];

/** A slave board's id is also its input and its type. */
interface SlaveBoard {
  id: number;
  cells: number[];
  /** The hit words, without the Star Switch's id. */
  hits: number[];
}

function drawBoard(id: number, occupancy: number, random: () => number): SlaveBoard {
  const board: SlaveBoard = { id, cells: [], hits: [] };
  for (const { item, bunch } of CROSSINGS) {
    const bitsByAddress = new Map<number, number>();
    for (const channel of drawSlots(CHANNELS, occupancy, random)) {
      const address = StarSwitch.HighestCell - ((channel + StarSwitch.FirstChannel) >> 3);
      bitsByAddress.set(address, (bitsByAddress.get(address) ?? 0) | (1 << (channel & 7)));
      board.hits.push(HIT_OK | hitWord(bunch, 0, id, id, channel));
    }
    for (const [address, bits] of bitsByAddress) board.cells.push((item << 13) | (address << 8) | bits);
  }
  if (board.cells.length % 2 === 1) board.cells.push(StarSwitch.Padding);
  return board;
}

/** Packs halves into words, and keeps their checksum. */
class Halves {
  checksum = 0;
  private upper = -1;

  constructor(private readonly words: WordList) {}

  put(half: number): void {
    this.checksum ^= half;
    if (this.upper >= 0) this.words.push((this.upper << 16) | half);
    this.upper = this.upper >= 0 ? -1 : half;
  }
}

export const emulation: Emulation<SlaveBoard[]> = {
  boardCount: 10,
  // This makes frames of about 22 bytes.
  occupancy: 0.00016,

  // The first board is always listed, since it carries the ids. The others are left out unless they have hits.
  drawData: (occupancy, random) =>
    Array.from({ length: SLAVE_BOARDS }, (_, id) => drawBoard(id, occupancy, random)).filter(
      ({ id, hits }) => id === 0 || hits.length > 0,
    ),

  writeFrame({ l1id, bcid, boardId }, boards, frame) {
    const halves = new Halves(frame);
    halves.put(StarSwitch.BeginMark);
    halves.checksum = 0;
    halves.put((StarSwitch.RecordType << 11) | (boardId << 7));
    halves.put((1 << SLAVE_BOARDS) - 1);
    for (const { id, cells } of boards) {
      halves.put((Item.BoardHeader << 13) | (id << 8) | (0b111 << 4) | (id << 1));
      halves.put(((l1id & 0xf) << 12) | bcid);
      halves.put((Item.BoardExtra << 13) | (id << 6));
      halves.put(0);
      for (const cell of cells) halves.put(cell);
    }
    halves.put(StarSwitch.TrailerMark << 4);
    halves.put(halves.checksum);
    halves.put(StarSwitch.EndMark);
  },

  expectPayload(_trigger, links, payload) {
    payload.push(0);
    for (const link of links) {
      if (!link) continue;
      for (const { hits } of link.data)
        for (const hit of hits) payload.push(hit | hitWord(0 as HitBunch, link.id, 0, 0, 0));
    }
    payload.set(0, countWord(BlockId.Hits, payload.length - 1));
  },

  // The hits of a frame with a wrong id are kept, but not as ok.
  dataOf: (payload) => payload.map((word, at) => (at === 0 ? word : word | HIT_OK)),

  absentBoards: ({ status }) => status[2],
  orbit: ({ status }) => status[4],
};
