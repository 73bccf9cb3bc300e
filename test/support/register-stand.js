/** Boards with a register port, and a stand of them that behaves as HULs do, with none of the product's code. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished } from 'vitest';
import { blocksOf, HUL, hulFrame } from './described-boards.js';
import { listen } from './fake-boards.js';

const host = '127.0.0.1';
export const [GATE, RESET, WINDOW] = [0x10000000, 0x10100000, 0x20200000];

export const CONTROLS = {
  registers: {
    gate: { address: GATE },
    window: { address: WINDOW, bytes: 2, stride: 0x10000, value: 500, watch: true },
  },
  steps: {
    start: [
      { write: RESET, value: 1 },
      { write: 'gate', value: 1 },
    ],
    stop: [{ write: 'gate', value: 0 }],
  },
};

/** Each write goes into `journal` as [name, address, ...bytes]. */
export async function serveRegisters(name, journal = []) {
  const board = { memory: new Map(), stuck: [], unmapped: [], isDeaf: false, onWrite: () => {} };
  const socket = createSocket('udp4').on('message', (request, sender) => {
    const [address, data] = [request.readUInt32BE(4), [...request.subarray(8)]];
    const reply = (flags, bytes) =>
      socket.send(Buffer.from([0xff, request[1] | flags, ...request.subarray(2, 8), ...bytes]), sender.port, host);
    if (board.isDeaf) return;
    if (board.unmapped.includes(address)) return reply(0x09, []);
    if (request[1] === 0xc0)
      return reply(
        0x08,
        Array.from({ length: request[3] }, (_, byte) => board.memory.get(address + byte) ?? 0),
      );
    journal.push([name, address, ...data]);
    data.forEach((value, byte) => board.stuck.includes(address + byte) || board.memory.set(address + byte, value));
    board.onWrite(address, data[0]);
    reply(0x08, data);
  });
  await once(socket.bind(0, host), 'listening');
  onTestFinished(() => void socket.close());
  return Object.assign(board, { port: socket.address().port });
}

export const windowOf = ({ memory }) => (memory.get(WINDOW) ?? 0) + 256 * (memory.get(WINDOW + 0x10000) ?? 0);

/** Triggers flow while the gate of board 0, their source, is open. Each frame's one word is its trigger's serial number. */
export async function startStand({ count = 3, type = {}, perTick = 10 } = {}) {
  const journal = [];
  const stand = { journal, triggers: 0, number: 0, boards: [] };
  for (let index = 0; index < count; index++) {
    const board = Object.assign(await serveRegisters(`tdc-${index}`, journal), { data: await listen(), frames: 0 });
    board.onWrite = (address) => {
      if (address === RESET) board.frames = 0;
      if (address === RESET && index === 0) stand.number = 0;
    };
    /** The connection is not closed, but nothing comes on it any more. */
    board.powerCycle = () => {
      board.memory.clear();
      board.data.socket = undefined;
    };
    stand.boards.push(board);
  }
  const trigger = () => {
    for (const board of stand.boards)
      if (board.memory.get(GATE))
        board.data.socket?.write(hulFrame(stand.number, board.frames++, [stand.triggers & 0x3fff]));
    stand.number++;
    stand.triggers++;
  };
  const timer = setInterval(() => {
    for (let left = perTick; left > 0 && stand.boards[0].memory.get(GATE); left--) trigger();
  }, 5);
  onTestFinished(() => clearInterval(timer));
  const links = stand.boards.map(({ data, port }, index) => ({
    name: `tdc-${index}`,
    kind: 'hul',
    host,
    port: data.port,
    rbcpPort: port,
  }));
  links[0].triggerSource = true;
  stand.config = { segment: 'stand', sourceId: 1, boardTypes: { hul: { ...HUL, ...CONTROLS, ...type } }, links };
  stand.gates = () => stand.boards.map(({ memory }) => memory.get(GATE) ?? 0);
  return stand;
}

/** Event n has the frames of trigger `first + n`, from every board that it has any from. */
export function expectTriggers(fragments, first = 0) {
  const wrong = fragments.findIndex(({ payload }, event) =>
    blocksOf(payload).some(
      ({ frame }) => frame.length > 0 && (frame.readUInt32LE(12) & 0x3fff) !== ((first + event) & 0x3fff),
    ),
  );
  expect(wrong).toBe(-1);
}
