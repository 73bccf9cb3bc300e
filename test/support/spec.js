/** The formats once more, straight from their description and with none of the product's code. */
export const PAD = 0xdededede;
export const SOURCE_ID = 0x00670011;
export const [BCID, L1ID, MISSING, CORRUPT, OVERFLOW] = [1, 2, 4, 8, 16];

export function toWire(words) {
  const bytes = Buffer.allocUnsafe(4 * words.length);
  words.forEach((word, index) => {
    bytes.writeUInt16LE(word >>> 16, 4 * index);
    bytes.writeUInt16LE(word & 0xffff, 4 * index + 2);
  });
  return bytes;
}

export const toBytes = (words) => Buffer.from(Uint32Array.from(words).buffer);
export const toWords = (bytes) => [...new Uint32Array(new Uint8Array(bytes).buffer, 0, bytes.length >> 2)];
export const extendedL1id = ({ ecr, l1id }) => ecr * 0x1000000 + l1id;

export function ttcWords({ ecr, l1id, bcid, orbit, type }) {
  const split = (counter) => (counter % 0x1000) * 0x10000 + (counter >>> 12);
  return [0xb0d00000, split(l1id), ecr * 0x10000 + bcid, split(orbit), type * 0x10000 + 0xe0d0];
}

export function boardWords({ l1id, bcid }, slid, data, count = data.length + 3) {
  return [0xb0d00000 + (l1id & 0xfff), bcid * 0x10000 + slid, ...data, count * 0x10000 + 0xe0d0];
}

/** Board n has SLID n + 1. */
export const ttcFrame = (trigger) => toWire(ttcWords(trigger));
export const boardFrame = (trigger, board) => toWire(boardWords(trigger, board + 1, trigger.data[board]));

export function rawPayload(trigger, absent = []) {
  return trigger.data.flatMap((words, board) => (absent.includes(board) ? [] : [board + 1, ...words]));
}

export function rodWords(trigger, { run, payload = rawPayload(trigger), status = [0, 0, trigger.orbit] }) {
  const header = [0xee1234ee, 9, 0x03010400, SOURCE_ID, run, extendedL1id(trigger), trigger.bcid, trigger.type, 0];
  return [...header, ...payload, ...status, status.length, payload.length, 1];
}

export function robWords(rod) {
  return [0xdd1234dd, 8 + rod.length, 8, 0x05000000, rod[3], 1, 0, 0, ...rod];
}

/** Splits ROB fragments of ours, without checksums, and throws at anything else. */
export function parseRobs(words) {
  const fragments = [];
  for (let at = 0; at < words.length; at += words[at + 1]) {
    const rob = [];
    for (let index = at; index < Math.min(at + words[at + 1], words.length); index++) rob.push(words[index] >>> 0);
    const [statusWords, payloadWords, position] = rob.slice(-3);
    const isRight = rob[0] === 0xdd1234dd && rob[8] === 0xee1234ee && position === 1;
    if (!isRight || rob.length !== 20 + statusWords + payloadWords) throw new Error(`no ROB fragment at word ${at}`);
    const [run, l1id, bcid, type] = rob.slice(12);
    const status = rob.slice(17 + payloadWords, -3);
    fragments.push({ words: rob, run, l1id, bcid, type, payload: rob.slice(17, 17 + payloadWords), status });
  }
  return fragments;
}

/** A small seeded generator for tests (xorshift). */
export function seeded(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  const next = () => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) / 2 ** 32;
  };
  for (let warmUp = 0; warmUp < 4; warmUp++) next();
  const below = (limit) => Math.floor(next() * limit);
  return { next, below, chance: (share) => next() < share, pick: (list) => list[below(list.length)] };
}

/** `bcid` makes them test pulses. `ecrAt` lists the triggers that an ECR comes before. */
export function makeTriggers(count, { seed = 1, boards = 12, firstL1id = 0, ecrAt = [], bcid, mostCells = 4 } = {}) {
  const random = seeded(seed);
  const ecrs = new Set(ecrAt);
  let [ecr, l1id, crossing] = [0, firstL1id - 1, 0];
  return Array.from({ length: count }, (_, index) => {
    [ecr, l1id] = ecrs.has(index) ? [(ecr + 1) & 0xff, 0] : [ecr, (l1id + 1) & 0xffffff];
    crossing += bcid === undefined ? 5 + random.below(800) : 3564;
    // Cells 0x10 to 0x33 of the current crossing, which every kind of board has.
    const cells = () =>
      Array.from({ length: random.below(mostCells + 1) }, (_, n) => 0xf4100001 + (n << 16) + random.below(0xffff));
    const data = Array.from({ length: boards }, cells);
    return {
      ecr,
      l1id,
      bcid: bcid ?? crossing % 3564,
      orbit: Math.floor(crossing / 3564) + 1,
      type: 1 + random.below(255),
      data,
    };
  });
}

/** frames[link][event]: link 0 is the TTC board. */
export function makeFrames(triggers) {
  const boards = triggers[0].data.map((_, board) => triggers.map((trigger) => boardFrame(trigger, board)));
  return [triggers.map(ttcFrame), ...boards];
}

export function linkConfigs(ports) {
  const kindOf = (link) => (link === 0 ? 'ttc' : link % 3 === 0 ? 'forward' : 'endcap');
  const name = (link) => (link === 0 ? 'ttc' : `board-${link}`);
  return ports.map((port, link) => ({
    name: name(link),
    kind: kindOf(link),
    slid: link || undefined,
    host: '127.0.0.1',
    port,
  }));
}
