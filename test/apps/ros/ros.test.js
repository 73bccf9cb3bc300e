import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { connectRos, readFragments, startRos } from 'srod';
import { describe, expect, onTestFinished, test } from 'vitest';
import { toBytes } from '../../support/spec.js';
import { CONTAINERS, rob, rod, slink } from '../../support/containers.js';
import { range } from '../../support/decoder.js';
import { MAIN, scratchFolder, until } from '../../support/system.js';

const scratch = scratchFolder();
const [A1, A2] = [0x670011, 0x670012];
const bits = (...numbers) => numbers.reduce((sum, bit) => sum + 2 ** bit, 0);
const rods = (count, options) => range(count).map((l1id) => rod(l1id, options));

function openLink(address) {
  const socket = connect(address).on('error', () => undefined);
  onTestFinished(() => socket.destroy());
  return (words) => socket.write(toBytes(words));
}

async function take(ros, count) {
  const fragments = [];
  for await (const fragment of ros.fragments()) if (fragments.push(fragment) === count) break;
  return fragments;
}

async function open(access = 'in the process') {
  const server = await startRos({ bufferBytes: 65536 });
  onTestFinished(() => server.close());
  const ros = access === 'in the process' ? server : await connectRos(server.requests);
  if (ros !== server) onTestFinished(() => ros.close());
  const reaches = (status) => until(async () => expect(await ros.status()).toMatchObject(status));
  return { ros, reaches, send: openLink(server.link), link: server.link };
}

describe.each(['in the process', 'over its request port'])('a ROS %s', (access) => {
  test('serves a rob and an slink link, and tells lost from pending', async () => {
    const { ros, reaches, send, link } = await open(access);
    send(CONTAINERS.rob(rods(3)));
    await reaches({ links: [{ sourceId: A1, fragments: 3 }] });
    openLink(link)(CONTAINERS.slink(rods(2, { source: A2, payload: [5] })));
    await reaches({ links: [{}, { sourceId: A2, fragments: 2 }] });
    expect(await ros.request(1)).toMatchObject([
      { l1id: 1, payload: [1, 0xf4100001], robStatus: [0] },
      { l1id: 1, payload: [5], robStatus: [0] },
    ]);
    expect(await ros.request(2, [A2])).toMatchObject([{ sourceId: A2, payload: [], robStatus: [bits(30)] }]);
    expect(await ros.clear([1])).toBe(0);
    expect(await ros.request(1)).toMatchObject(Array(2).fill({ payload: [], robStatus: [bits(29)] }));
    await expect(ros.request(0, [1])).rejects.toThrow(/no link/);
  });

  test('keeps an event whose clear came too early, as not deleted', async () => {
    const { ros, reaches, send } = await open(access);
    expect(await ros.clear([0])).toBe(1);
    send(rob(rod(0)));
    await reaches({ notDeleted: 1, links: [{ stored: 1 }] });
  });

  test('applies XOFF when full, and loses nothing once it is read', async () => {
    const { ros, reaches, send } = await open(access);
    send(CONTAINERS.rob(rods(3000)));
    await reaches({ links: [{ xoff: true }] });
    const fragments = [...(await take(ros, 7)), ...(await take(ros, 2993))];
    expect(fragments.map(({ l1id, payload, robStatus }) => [l1id, payload[1], robStatus[0]])).toEqual(
      range(3000).map((l1id) => [l1id, 0xf4100000 + l1id, 0]),
    );
    await reaches({ links: [{ xoff: false, stored: 0 }] });
  });
});

test('a backlog that spans an ECR is handed out in order', async () => {
  const { ros, reaches, send } = await open();
  const ids = [...range(300, 700), ...range(300, 0x01000000)];
  send(CONTAINERS.rob(ids.map((id) => rod(id))));
  await reaches({ links: [{ fragments: 600 }] });
  expect((await take(ros, 600)).map(({ extendedL1id }) => extendedL1id)).toEqual(ids);
});

test('a fragment that outstays a lap moves to the overflow store', async () => {
  const { ros, reaches, send } = await open();
  send(rob(rod(0)));
  for (const first of [1, 401, 801]) {
    send(CONTAINERS.rob(range(400, first).map((l1id) => rod(l1id))));
    await reaches({ links: [{ fragments: first + 400 }] });
    await ros.clear(range(400, first));
  }
  await reaches({ links: [{ stored: 1, inOverflow: 1, xoffs: 0 }] });
  expect(await ros.request(0)).toMatchObject([{ payload: [1, 0xf4100000], robStatus: [0] }]);
});

test.each([
  ['a wrong length', slink(rod(1).with(-2, 7)), bits(17, 26)],
  ['no begin word', slink(rod(1)).slice(1), bits(20, 26)],
  ['no end word', slink(rod(1)).slice(0, -1), bits(21, 26)],
  ['a wrong marker', slink(rod(1).with(0, 0xee1234ef)), bits(22, 26)],
  ['a wrong version', slink(rod(1, { version: 0x02040000 })), bits(23, 26)],
  ['too many words', slink(rod(1, { payload: Array(5000).fill(7) })), bits(27)],
  ['too few words', slink(rod(1).slice(0, 8)), bits(28)],
  ['a wrong length in a ROB', rob(rod(1).with(-2, 7)), bits(17, 26)],
  ['too many words in a ROB', rob(rod(1, { payload: Array(5000).fill(7) })), bits(27)],
])('a fragment with %s gets its status bits, and the next is whole', async (_, words, status) => {
  const { ros, reaches, send } = await open();
  const wrap = words[0] === 0xdd1234dd ? rob : slink;
  send([...wrap(rod(0)), ...words, ...wrap(rod(2))]);
  await reaches({ links: [{ fragments: 3 }] });
  expect(await ros.request(1)).toMatchObject([{ robStatus: [status] }]);
  expect(await ros.request(2)).toMatchObject([{ payload: [1, 0xf4100002] }]);
});

test('a jump is out of sequence, an ECR is not, and a duplicate replaces the old', async () => {
  const { ros, reaches, send } = await open();
  send(CONTAINERS.rob([rod(0), rod(2), rod(3), rod(3, { payload: [9] }), rod(0x01000000)]));
  await reaches({ links: [{ fragments: 5, stored: 4 }] });
  const [, jump, duplicate, afterEcr] = await take(ros, 4);
  expect([jump.robStatus, duplicate.robStatus[0] & bits(24), duplicate.payload, afterEcr.robStatus]).toEqual([
    [bits(25)],
    bits(24),
    [9],
    [0],
  ]);
});

test.each([
  ['', range(20)],
  [', also after the counters restart', [...range(10).map((nth) => 500 + nth), ...range(10)]],
])('`srod ros` records accepted events with the fragments of all links%s', async (_, l1ids) => {
  const path = scratch.path('.data');
  const flags = `--port 0 --request-port 0 --source-id ${A1} --source-id ${A2} --accept-share 1 --duration 60 --json`;
  const child = spawn(process.execPath, [MAIN, 'ros', ...flags.split(' '), '--record', path]);
  onTestFinished(() => child.kill());
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].on('data', (chunk) => (output[name] += chunk));
  await until(() => expect(output.stderr).toMatch(/requests on port \d+\./));
  const [, port, requestPort] = /:(\d+), .*port (\d+)/.exec(output.stderr).map(Number);
  for (const source of [A1, A2])
    openLink({ host: '127.0.0.1', port })(CONTAINERS.rob(l1ids.map((l1id) => rod(l1id, { source }))));
  const client = await connectRos({ port: requestPort });
  await until(async () => expect(await client.status()).toMatchObject({ clears: 20 }));
  await client.close();
  child.kill('SIGINT');
  expect(await once(child, 'close')).toEqual([0, null]);
  expect(JSON.parse(output.stdout)).toMatchObject({ recordedEvents: 20, notDeleted: 0 });
  expect([...readFragments(path)]).toMatchObject(
    l1ids.flatMap((l1id, nth) =>
      [A1, A2].map((sourceId) => ({ l1id, sourceId, robStatus: [l1id < l1ids[nth - 1] ? bits(25) : 0] })),
    ),
  );
});

test.each(['rob', 'slink'])('fragments of 8 MiB pass whole as %s, among small ones', async (format) => {
  const server = await startRos();
  onTestFinished(() => server.close());
  const client = await connectRos(server.requests);
  onTestFinished(() => client.close());
  const sizes = [3, 2 ** 21 + 384, 70_000, 2 ** 21, 1];
  const payloadOf = (l1id) => Int32Array.from({ length: sizes[l1id] }, (_, at) => at + l1id);
  const socket = connect(server.link);
  onTestFinished(() => socket.destroy());
  for (const [l1id, words] of sizes.entries()) {
    const header = rod(l1id).slice(0, 9);
    const [before, after] =
      format === 'rob'
        ? [
            rob(header)
              .slice(0, 8)
              .with(1, words + 23),
            [],
          ]
        : [[0xb0f00000], [0xe0f00000]];
    const payload = Buffer.from(payloadOf(l1id).buffer);
    socket.write(Buffer.concat([toBytes([...before, ...header]), payload, toBytes([0, 0, 9, 3, words, 1, ...after])]));
  }
  for (const [l1id, { payload, robStatus }] of (await take(client, sizes.length)).entries()) {
    expect([payload.length, robStatus]).toEqual([sizes[l1id], [0]]);
    expect(payload.every((word, at) => word === at + l1id)).toBe(true);
  }
});
