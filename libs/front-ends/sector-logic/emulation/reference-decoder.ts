/** A decoder written for clarity rather than speed. The check compares the builder's decoder with it. */
import { addressesOf, BUNCHES, type CellMapEntry } from '../../../formats/decoding/cell-map.js';
import { encodeWord } from '../../../formats/decoding/decoded-words.js';
import { parseDataWord } from '../../../formats/frames/sector-logic-frame.js';

const bits = (value: number, high: number, low: number): number => (value >>> low) & (2 ** (high - low + 1) - 1);

function tracksOf(cells: number[]): { candidate: number; track: number }[] {
  const all = cells.reduce((sum, cell, index) => sum | (BigInt(cell) << BigInt(16 * index)), 0n);
  return [0, 1, 2, 3]
    .map((candidate) => ({ candidate, track: Number((all >> BigInt(24 * candidate)) & 0xffffffn) }))
    .filter(({ track }) => track !== 0);
}

function decodeEntry(entry: CellMapEntry, cells: number[], bunch: number): number[] {
  switch (entry.type) {
    case 'candidate':
    case 'eifi':
    case 'tile':
      return [encodeWord(entry.type, { ...entry, bunch }) | cells[0]];
    case 'bigWheel':
      return [encodeWord('bigWheel', { ...entry, bunch }) | bits(cells[0], 9, 0)];
    case 'nsw':
      return tracksOf(cells).flatMap(({ candidate, track }) => {
        const place = { bunch, candidate, input: entry.input };
        const [phiResolution, lowResolution] = [bits(track, 19, 19), bits(track, 20, 20)];
        return [
          encodeWord('nswPosition', { ...place, eta: bits(track, 7, 0), phi: bits(track, 13, 8) }),
          encodeWord('nswAngle', { ...place, deltaTheta: bits(track, 18, 14), phiResolution, lowResolution }),
        ];
      });
    case 'rpc':
      return tracksOf(cells).flatMap(({ candidate, track }) => {
        const [deltaEta, deltaPhi, flag] = [bits(track, 14, 12), bits(track, 17, 15), bits(track, 19, 18)];
        return [
          encodeWord('rpcPosition', { bunch, candidate, eta: bits(track, 5, 0), phi: bits(track, 11, 6) }),
          encodeWord('rpcAngle', { bunch, candidate, deltaEta, deltaPhi, flag }),
        ];
      });
  }
}

/** The words of one frame, for an endcap board of sector 0, and with 0 for the BCID of the angle words. */
export function decodeByReference(dataWords: number[], cellMap: CellMapEntry[]): number[] {
  const cells = dataWords.map(parseDataWord);
  return [...Array(BUNCHES).keys()].flatMap((bunch) => {
    const byAddress = new Map(
      cells.filter(({ bunchTag }) => bunchTag === 4 * bunch).map(({ address, cell }) => [address, cell]),
    );
    if (byAddress.size === 0) return [];
    return cellMap.flatMap((entry) => {
      const own = addressesOf(entry).map((address) => byAddress.get(address) ?? 0);
      return own.some(Boolean) ? decodeEntry(entry, own, bunch) : [];
    });
  });
}
