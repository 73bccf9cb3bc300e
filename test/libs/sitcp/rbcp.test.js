import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { BusyLine } from '#dist/libs/sitcp/rbcp/busy-line.js';
import { RbcpClient } from '#dist/libs/sitcp/rbcp/client.js';
import { decodePacket, encodePacket } from '#dist/libs/sitcp/rbcp/packet.js';
import { mutated } from '../../support/mutation.js';
import { until } from '../../support/system.js';

const host = '127.0.0.1';
const bytes = (hex) => Buffer.from(hex, 'hex');
const hexOf = (data) => Buffer.from(data).toString('hex');
const replyTo = (request, data = '', flags = 0x08) => Buffer.concat([request.with(1, request[1] | flags), bytes(data)]);

async function udpSocket() {
  const socket = createSocket('udp4').bind(0, host);
  await once(socket, 'listening');
  onTestFinished(() => socket.close());
  return socket;
}

/** `answer` returns the replies to a request. */
async function mockBoard(answer, options = { timeoutMs: 5000, attempts: 1 }) {
  const socket = await udpSocket();
  const requests = [];
  socket.on('message', async (request, from) => {
    requests.push(request);
    for (const reply of await answer(request, requests.length, from)) socket.send(reply, from.port, host);
  });
  const { port } = socket.address();
  const client = new RbcpClient({ host, port }, options);
  onTestFinished(() => client.close());
  return { requests, port, client };
}

test('a write and a read are the packets of the description', async () => {
  const replies = { ff80070200000010dead: 'ff88070200000010dead', ffc0080200000010: 'ffc8080200000010dead' };
  const { client, requests } = await mockBoard((request) => [
    replies[hexOf(request)] ? bytes(replies[hexOf(request)]) : replyTo(request, '00'),
  ]);
  for (let id = 0; id < 7; id++) await client.read(0, 1);
  const [, data] = await Promise.all([client.write(0x10, bytes('dead')), client.read(0x10, 2)]);
  expect(requests.slice(7).map(hexOf)).toEqual(Object.keys(replies));
  expect(hexOf(data)).toBe('dead');
});

test('after a lost reply it asks again, with a new id', async () => {
  const { client, requests } = await mockBoard((request, count) => (count < 3 ? [] : [replyTo(request, '2a')]), {
    timeoutMs: 50,
    attempts: 200,
  });
  expect(hexOf(await client.read(0, 1))).toBe('2a');
  expect(new Set(requests.slice(0, 3).map((request) => request[2])).size).toBe(3);
});

test('replies with another id or sender are ignored', async () => {
  const stranger = await udpSocket();
  const { client } = await mockBoard(async (request, _, from) => {
    await new Promise((resolve) => stranger.send(replyTo(request, '01'), from.port, host, resolve));
    return [replyTo(request.with(2, request[2] + 1), '02'), replyTo(request, '03')];
  });
  expect(hexOf(await client.read(0, 1))).toBe('03');
});

test('a bus error is an error whatever its length, and so is silence', async () => {
  const broken = await mockBoard((request) => [replyTo(request.with(3, 0), '', 0x09)]);
  await expect(broken.client.read(0x1234, 4)).rejects.toThrow(/0x00001234.*bus error/);
  const silent = await mockBoard(() => [], { timeoutMs: 5, attempts: 2 });
  await expect(silent.client.read(0, 1)).rejects.toThrow(/does not answer/);
});

test('no write touches the EEPROM, and those beside it go out', async () => {
  const { client, requests } = await mockBoard((request) => [replyTo(request)]);
  for (const address of [0xfffffbff, 0xfffffc00, 0xfffffcff])
    await expect(client.write(address, bytes('0000'))).rejects.toThrow(/EEPROM/);
  for (const address of [0xfffffbfe, 0xfffffd00]) await client.write(address, bytes('0000'));
  expect(requests.map((request) => request.readUInt32BE(4))).toEqual([0xfffffbfe, 0xfffffd00]);
});

test('the busy line sends its newest value until it is acknowledged, and reports a dead board', async () => {
  let isAlive = false;
  const { port, requests } = await mockBoard((request) => (isAlive ? [replyTo(request)] : []));
  const line = new BusyLine({ host, port, address: 0x10 });
  onTestFinished(() => line.close());
  await until(() => expect(line.failure).toMatch(/does not answer/));
  expect(hexOf(requests[1])).toMatch(/^ff80..010000001001$/);
  line.set(false);
  isAlive = true;
  expect(await line.settled(20_000)).toBe(true);
  expect(hexOf(requests.at(-1))).toMatch(/^ff80..010000001000$/);
  expect(line.failure).toBeUndefined();
});

test('any datagram is refused or read without loss, and none upsets the client', async () => {
  let noise;
  const { client } = await mockBoard((request) => [
    noise.length > 2 ? noise.with(2, request[2] ^ 1) : noise,
    replyTo(request, 'beef'),
  ]);
  await fc.assert(
    fc.asyncProperty(mutated(bytes('ffc8080200000010dead')), async (datagram) => {
      const packet = decodePacket((noise = datagram));
      expect(packet && encodePacket(packet)).toEqual(
        datagram.length >= 8 && datagram[0] === 0xff ? datagram : undefined,
      );
      expect(hexOf(await client.read(0x10, 2))).toBe('beef');
    }),
  );
});
