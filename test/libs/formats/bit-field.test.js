import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BitField } from '#dist/libs/formats/frames/bit-field.js';
import { WideField } from '#dist/libs/formats/frames/board-description.js';
import { range } from '../../support/described-files.js';

/** Pieces that do not overlap, in any order: as `bits`, and bit by bit from the highest. */
const piecesWithin = (width) =>
  fc
    .uniqueArray(fc.nat(width), { minLength: 2 })
    .map((cuts) => cuts.sort((a, b) => a - b))
    .chain((cuts) =>
      fc.shuffledSubarray(
        cuts.slice(1).map((end, nth) => [end - 1, cuts[nth]]),
        { minLength: 1 },
      ),
    )
    .map((pieces) => ({
      bits: pieces.map(([high, low]) => `${high}:${low}`).join(),
      each: pieces.flatMap(([high, low]) => range(high - low + 1).map((less) => high - less)),
    }));

const valueIn = (word, each) => BigInt(`0b${each.map((bit) => (word >> BigInt(bit)) & 1n).join('')}`);

test('a field has the bits of its pieces, the first highest, and puts them back where they were', () => {
  const property = fc.property(piecesWithin(32), fc.bigInt(0n, 2n ** 32n - 1n), ({ bits, each }, word) => {
    const value = valueIn(word, each);
    expect(new BitField(bits).of(Number(word))).toBe(Number(value));
    expect(new BitField(bits, 4, true).of(Number(word))).toBe(Number(BigInt.asIntN(each.length, value)));
    const mask = each.reduce((sum, bit) => sum | (1n << BigInt(bit)), 0n);
    expect(new BitField(bits).placed(Number(value)) >>> 0).toBe(Number(word & mask));
  });
  fc.assert(property);
});

test('a header field of eight bytes is exact, in either byte order', () => {
  const property = fc.property(
    piecesWithin(64),
    fc.bigInt(0n, 2n ** 64n - 1n),
    fc.boolean(),
    ({ bits, each }, word, isLittle) => {
      const frame = new DataView(new ArrayBuffer(11));
      frame.setBigUint64(3, word, isLittle);
      expect(BigInt(new WideField({ at: 3, bytes: 8, bits }, isLittle).read(frame, 0))).toBe(valueIn(word, each));
      expect(new WideField({ at: 3, bytes: 8 }, isLittle).read(frame, 0)).toBe(String(word));
    },
  );
  fc.assert(property);
});
