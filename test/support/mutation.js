import fc from 'fast-check';

const NOTABLE_WORDS = [
  0, 1, 9, 0xffffffff, 0x7fffffff, 0x80000000, 0x3fffff, 0xdd1234dd, 0xee1234ee, 0xaa1234aa, 0xb0f01234, 0xe0f01234,
  0xdededede,
];

const edit = fc.record({
  kind: fc.constantFrom('flip', 'word', 'insert', 'remove', 'repeat', 'cut'),
  place: fc.noBias(fc.nat()),
  size: fc.integer({ min: 1, max: 64 }),
  word: fc.constantFrom(...NOTABLE_WORDS),
  junk: fc.uint8Array({ minLength: 1, maxLength: 16 }),
});

function apply(original, { kind, place, size, word, junk }) {
  if (original.length < 4) return original;
  const bytes = Buffer.from(original);
  const at = place % (bytes.length - 3);
  if (kind === 'insert') return Buffer.concat([bytes.subarray(0, at), junk, bytes.subarray(at)]);
  if (kind === 'remove') return Buffer.concat([bytes.subarray(0, at), bytes.subarray(at + size)]);
  if (kind === 'repeat') return Buffer.concat([bytes.subarray(0, at + size), bytes.subarray(at)]);
  if (kind === 'cut') return bytes.subarray(0, at);
  if (kind === 'flip') bytes[at] ^= 1 << (size % 8);
  else bytes.writeUInt32LE(word, at & ~3);
  return bytes;
}

/** Mostly the sample with a few edits, and at times bytes that are wholly random. */
export function mutated(sample) {
  const edited = fc
    .array(edit, { minLength: 1, maxLength: 6 })
    .map((edits) => edits.reduce(apply, Buffer.from(sample)));
  const random = fc.uint8Array({ maxLength: 1000, size: 'max' }).map((bytes) => Buffer.from(bytes));
  return fc.oneof({ arbitrary: edited, weight: 5 }, { arbitrary: random, weight: 1 });
}

export const pieceSizes = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1, maxLength: 12 });

/** Cuts the bytes into pieces, going round the sizes. */
export function cut(bytes, sizes) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length)
    pieces.push(bytes.subarray(at, at + sizes[pieces.length % sizes.length]));
  return pieces;
}
