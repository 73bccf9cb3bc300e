import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { configure, expectFailure, jsonOf, launch, outputOf, srod, until } from '../../support/cli.js';
import { freePorts } from '../../support/fake-boards.js';
import { linkConfigs } from '../../support/spec.js';

const [CONTROL, MSS, EEPROM] = ['0xffffff10', '0xffffff20', '0xfffffc00'];
const PAD = Buffer.from('dededede', 'hex');

/** A TTC board and one more. With no busy line, triggers begin when both are connected. */
async function emulate(...options) {
  const [ttcPort, port, rbcpPort] = await freePorts(3);
  const [ttc, board] = linkConfigs([ttcPort, port]);
  const cwd = configure({ links: [ttc, { ...board, name: '127.9', rbcpPort }] });
  const emulator = launch(['emulate', '--json', '--triggers', 'periodic', '--occupancy', 0, ...options], { cwd });
  await until(() => emulator.stderr.includes('Emulating'));
  const rbcp = (action, ...args) => srod(['rbcp', action, `127.0.0.1:${rbcpPort}`, ...args]);
  return { cwd, emulator, rbcp, ttcPort, port };
}

function client(port) {
  const chunks = [];
  const socket = connect(port, '127.0.0.1').on('data', (chunk) => chunks.push(chunk));
  onTestFinished(() => void socket.destroy());
  return { socket: socket.on('error', () => {}), chunks, bytes: () => Buffer.concat(chunks) };
}

async function readBoard({ ttcPort, port }, bytes) {
  client(ttcPort);
  const reader = client(port);
  await until(() => reader.bytes().length >= bytes);
  return reader;
}

test('a data port serves one client at a time', async () => {
  const crate = await emulate('--rate', 2000);
  const first = await readBoard(crate, 1);
  const second = client(crate.port);
  await new Promise((resolve) => second.socket.on('close', resolve));
  expect(second.chunks).toEqual([]);
  await once(first.socket, 'data');
  expect(first.socket.readyState).toBe('open');
});

test('Nagle buffering sends whole segments of the MSS that is set', async () => {
  const crate = await emulate('--rate', 2000, '--no-padding');
  expect(await outputOf(crate.rbcp('read', MSS, 2))).toContain('05 b4');
  await outputOf(crate.rbcp('write', MSS, '01f4'));
  const { chunks } = await readBoard(crate, 5000);
  expect(chunks.filter(({ length }) => length % 500 !== 0)).toEqual([]);
});

test('rbcp takes a name that looks like a number for a link, never for an address', async () => {
  const { cwd } = await emulate();
  expect(await outputOf(srod(['rbcp', 'read', '127.9', MSS, 2], { cwd }))).toContain('05 b4');
  await expectFailure(srod(['rbcp', 'read', '127.8', MSS], { cwd }), /neither a link .* nor a whole IP address/);
});

test('with the Nagle bit cleared, frames do not wait for a segment', async () => {
  const crate = await emulate('--rate', 2000, '--no-padding');
  await outputOf(crate.rbcp('write', CONTROL, '00'));
  const { chunks } = await readBoard(crate, 5000);
  expect(chunks.filter(({ length }) => length % 12 !== 0)).toEqual([]);
});

test.each([
  [400, true],
  [100_000, false],
])('at %i Hz, padding is %s', async (rate, isPadded) => {
  const crate = await emulate('--rate', rate);
  const reader = await readBoard(crate, 20_000);
  expect(reader.bytes().includes(PAD)).toBe(isPadded);
  crate.emulator.signal('SIGINT');
  expect((await jsonOf(crate.emulator.ended)).accepted).toBeGreaterThan(0);
});

test('srod rbcp refuses to write the EEPROM, and reports a bus error', async () => {
  const { rbcp } = await emulate();
  await expectFailure(rbcp('write', EEPROM, '00'), /EEPROM.*/);
  await expectFailure(rbcp('write', '0xfffffbff', '0000'), /EEPROM.*/);
  await expectFailure(rbcp('read', '0x70000000'), /bus error/);
});
