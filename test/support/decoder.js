/** The decoded payload, from its description and with none of the product's code. */
export const range = (length, first = 0) => Array.from({ length }, (_, index) => first + index);

const COMMON = [...range(8), ...range(36, 0x10)];
export const ADDRESSES = {
  endcap: [...COMMON, ...range(6, 0x40), 0x48, 0x49, 0x4a, 0x4c, ...range(22, 0x50)],
  forward: [...COMMON, ...range(12, 0x50)],
};

/** Each slot's digits are strip, chip and candidate. */
const BIG_WHEEL = {
  endcap: '000 010 011 020 021 030 031 100 101 110 111'.split(' '),
  forward: '000 001 010 011 100 101'.split(' '),
};

const bits = (value, high, low) => (value >>> low) & ((1 << (high - low + 1)) - 1);

export const cellWord = (bunch, address, value) => 0xf0000000 + (bunch << 26) + (address << 16) + value;

export function decodeBoard(data, { kind, sector }, eventBcid) {
  const cells = new Map(data.map((word) => [bits(word, 27, 16), bits(word, 15, 0)]));
  const out = [];
  for (const bunch of range(4)) {
    const cell = (address) => cells.get((bunch << 10) + address);
    const bcid = ((eventBcid + bunch - 1 + 3564) % 3564) % 16;
    const put = (type, fields, upper = 0) =>
      out.push(((type << 29) | ((kind === 'forward') << 28) | ((sector + upper) << 24) | (bunch << 22) | fields) >>> 0);
    const single = (address, type, fields = 0, upper = 0, mask = 0xffff) =>
      cells.has((bunch << 10) + address) && put(type, fields | (cell(address) & mask), upper);
    const tracks = (first) => {
      const input = range(6).reduce((sum, n) => sum | (BigInt(cell(first + n) ?? 0) << BigInt(16 * n)), 0n);
      return range(4)
        .map((n) => [n << 20, Number((input >> BigInt(24 * n)) & 0xffffffn)])
        .filter(([, track]) => track);
    };

    for (const address of range(8)) single(address, 0, 0, address >> 2);
    for (const input of range(6)) {
      for (const [candidate, track] of tracks(0x10 + 6 * input)) {
        const ids = candidate | (input << 17);
        put(4, ids | (bits(track, 13, 8) << 8) | bits(track, 7, 0));
        put(5, ids | (bcid << 13) | (bits(track, 20, 20) << 6) | (bits(track, 19, 19) << 5) | bits(track, 18, 14));
      }
    }
    if (kind === 'endcap') {
      for (const [candidate, track] of tracks(0x40)) {
        put(6, candidate | (bits(track, 11, 6) << 6) | bits(track, 5, 0));
        put(
          7,
          candidate |
            (bcid << 13) |
            (bits(track, 19, 18) << 10) |
            (bits(track, 17, 15) << 7) |
            (bits(track, 14, 12) << 4),
        );
      }
      for (const chamber of range(3)) single(0x48 + chamber, 2, chamber << 16);
      single(0x4c, 3);
    }
    const slots = BIG_WHEEL[kind];
    for (const index of range(2 * slots.length)) {
      const [strip, chip, candidate] = slots[index % slots.length];
      single(0x50 + index, 1, (strip << 13) | (chip << 11) | (candidate << 10), Number(index >= slots.length), 0x3ff);
    }
  }
  return out;
}
