/** Turns a Sector Logic frame's cells into Run-3 words, by a table compiled from the cell map. */
import { addressesOf, BUNCHES, type CellMapEntry } from './cell-map.js';
import { encodeWord } from './decoded-words.js';
import { dataWord, isDataWord } from '../frames/sector-logic-frame.js';
import { Lhc } from '../wire.js';

/** The table has one row for each bunch tag and address: bits 27:16 of a data word. */
export const enum CellRow {
  /** The output word without the cell's bits. For a track cell: the position word of its triple's first track. */
  Template,
  /** The cell's bits that are passed on, or 0 for a track cell or an unknown one. */
  Mask,
  /** For a track cell: the row of the first cell of its triple, which holds two tracks. Otherwise -1. */
  Triple,
  Words = 4,
  Count = 4096,
}

export const enum Track {
  /** Added to a position word's template, it gives the next candidate's. */
  NextCandidate = 1 << 20,
  /** Added to a position word's template, it gives its angle word's. */
  ToAngle = 1 << 29,
  RpcTypeBit = 1 << 30,
  BunchShift = 22,
  BcidShift = 13,
}

/** A track's low bits go to its position word. The bits above them, shifted down, go to its angle word. */
interface TrackLayout {
  positionMask: number;
  angleShift: number;
  angleMask: number;
}

const NSW_TRACK: TrackLayout = { positionMask: 0x3fff, angleShift: 14, angleMask: 0x7f };
const RPC_TRACK: TrackLayout = { positionMask: 0xfff, angleShift: 8, angleMask: 0xff0 };

export function trackLayoutOf(template: number): TrackLayout {
  return template & Track.RpcTypeBit ? RPC_TRACK : NSW_TRACK;
}

function cellRowOf(word: number): number {
  return (word >>> 16) & 0xfff;
}

function describeCell(entry: CellMapEntry, cell: number, bunch: number): { template: number; mask: number } {
  const candidate = cell < 3 ? 0 : 2;
  switch (entry.type) {
    case 'candidate':
      return { template: encodeWord('candidate', { bunch, sector: entry.sector }), mask: 0xffff };
    case 'bigWheel':
      return { template: encodeWord('bigWheel', { bunch, ...entry }), mask: 0x3ff };
    case 'eifi':
      return { template: encodeWord('eifi', { bunch, chamber: entry.chamber }), mask: 0xffff };
    case 'tile':
      return { template: encodeWord('tile', { bunch }), mask: 0xffff };
    case 'nsw':
      return { template: encodeWord('nswPosition', { bunch, input: entry.input, candidate }), mask: 0 };
    case 'rpc':
      return { template: encodeWord('rpcPosition', { bunch, candidate }), mask: 0 };
  }
}

export function compileCellMap(entries: readonly CellMapEntry[]): Int32Array {
  const table = new Int32Array(CellRow.Count * CellRow.Words);
  for (let row = 0; row < CellRow.Count; row++) table[row * CellRow.Words + CellRow.Triple] = -1;
  for (let bunch = 0; bunch < BUNCHES; bunch++) {
    for (const entry of entries) {
      for (const [cell, address] of addressesOf(entry).entries()) {
        const row = cellRowOf(dataWord(bunch, address, 0));
        const { template, mask } = describeCell(entry, cell, bunch);
        table.set([template, mask, mask === 0 ? row - (cell % 3) : -1], row * CellRow.Words);
      }
    }
  }
  return table;
}

/** The bits that all words of one board share. */
export function boardBits(isForward: boolean, lowerSector: number): number {
  return encodeWord('candidate', { forward: Number(isForward), sector: lowerSector });
}

export function isKnownCell(table: Int32Array, word: number): boolean {
  const at = cellRowOf(word) * CellRow.Words;
  return isDataWord(word) && (table[at + CellRow.Mask] !== 0 || table[at + CellRow.Triple] >= 0);
}

/** Puts a cell in its place among `count` that are in order. Returns false if one of them is the same cell. */
export function placeCell(cells: Int32Array, count: number, word: number): boolean {
  let slot = count;
  while (slot > 0 && cellRowOf(cells[slot - 1]) > cellRowOf(word)) slot--;
  if (slot > 0 && cellRowOf(cells[slot - 1]) === cellRowOf(word)) return false;
  if (slot < count) cells.copyWithin(slot + 1, slot, count);
  cells[slot] = word;
  return true;
}

/** Writes a track's position and angle words, unless the track is empty. Returns the index after them. */
function writeTrack(out: Int32Array, at: number, template: number, track: number, eventBcid: number): number {
  if (track === 0) return at;
  const bunch = (template >>> Track.BunchShift) & 3;
  const ownBcid = (eventBcid + bunch - 1 + Lhc.CrossingsPerOrbit) % Lhc.CrossingsPerOrbit;
  const angle = (template + Track.ToAngle) | ((ownBcid & 0xf) << Track.BcidShift);
  const { positionMask, angleShift, angleMask } = trackLayoutOf(template);
  out[at] = template | (track & positionMask);
  out[at + 1] = angle | ((track >>> angleShift) & angleMask);
  return at + 2;
}

/** Decodes `count` known cells, which are in ascending order, into `out` at `at`. Returns the index after them. */
export function decodeCells(
  cells: Int32Array,
  count: number,
  table: Int32Array,
  board: number,
  eventBcid: number,
  out: Int32Array,
  at: number,
): number {
  for (let index = 0; index < count;) {
    const row = cellRowOf(cells[index]) * CellRow.Words;
    const template = (table[row + CellRow.Template] + board) | 0;
    const triple = table[row + CellRow.Triple];
    if (triple < 0) {
      out[at++] = template | (cells[index++] & table[row + CellRow.Mask]);
      continue;
    }
    const low = index < count && cellRowOf(cells[index]) === triple ? cells[index++] & 0xffff : 0;
    const middle = index < count && cellRowOf(cells[index]) === triple + 1 ? cells[index++] & 0xffff : 0;
    const high = index < count && cellRowOf(cells[index]) === triple + 2 ? cells[index++] & 0xffff : 0;
    at = writeTrack(out, at, template, low | ((middle & 0xff) << 16), eventBcid);
    at = writeTrack(out, at, template + Track.NextCandidate, (middle >>> 8) | (high << 8), eventBcid);
  }
  return at;
}
