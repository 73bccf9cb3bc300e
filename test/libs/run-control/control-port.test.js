import { request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { configure, expectFailure, outputOf, srod, until } from '../../support/cli.js';
import { startRun, up } from '../../support/cluster.js';
import { startCrate } from '../../support/fake-boards.js';

const token = 'a-token-for-this-test';

/** With node:http, since fetch does not let a caller set the Host header. */
function post(url, headers, body) {
  return new Promise((resolve, reject) => {
    const options = { method: 'POST', headers: { ...headers, 'content-type': 'application/json' }, agent: false };
    request(url, options, (response) => resolve(response.resume().statusCode))
      .on('error', reject)
      .end(body ?? '{}');
  });
}

test('the control port refuses strangers and bad bodies, and they change nothing', async () => {
  const { config } = await startCrate();
  const cluster = await up(configure({ ...config, control: { port: 0, token, names: ['PC-1.lab.invalid'] } }), {
    token,
  });
  const authorization = `Bearer ${token}`;
  const url = `${cluster.url}/api/commands/CONFIGURE`;
  expect(await post(url, {})).toBe(401);
  expect(await post(url, { authorization: `${authorization}x` })).toBe(401);
  expect(await post(url, { authorization, origin: 'http://elsewhere.invalid' })).toBe(403);
  expect(await post(url, { authorization, host: 'elsewhere.invalid' })).toBe(403);
  expect(await post(url, { authorization }, JSON.stringify({ comment: 'x'.repeat(30_000) }))).toBe(413);
  expect(await post(url, { authorization }, '{')).toBe(400);
  expect(await post(url, { authorization, host: 'pc-1.lab.invalid:8080' }, '{')).toBe(400);
  expect(await post(url, { authorization }, '{"runNumber":-1}')).toBe(400);
  await expectFailure(cluster.ctl('status'), /token is missing/);
  const status = srod(['ctl', '--url', cluster.url, 'status'], { env: { SROD_TOKEN: token } });
  expect(await outputOf(status)).toContain('INITIAL');

  expect(await post(url, { authorization, origin: cluster.url })).toBe(200);
  const { apps } = await cluster.status();
  expect(new Set(apps.map(({ role }) => role))).toEqual(
    new Set(['collector', 'eventbuilder', 'logger', 'readout-master']),
  );
  expect(JSON.stringify(await cluster.messages())).not.toContain(token);
});

test('it takes an empty body, names a missing header, and knows no stranger', async () => {
  const cluster = await up(configure((await startCrate()).config));
  expect(await post(`${cluster.url}/api/commands/CONFIGURE`, {}, '')).toBe(200);
  const form = await fetch(`${cluster.url}/api/commands/CONNECT`, { method: 'POST', body: new URLSearchParams('a=1') });
  expect([form.status, (await form.json()).error]).toEqual([415, expect.stringContaining('application/json')]);
  await expect(cluster.ask('PUT', 'links/nobody', { removed: true })).rejects.toThrow(/404: There is no link/);
  await expect(cluster.ask('GET', 'spies/77')).rejects.toThrow(/404: There is no spy/);
});

test('messages can be paged through, and a limit alone gives the latest', async () => {
  const { cluster } = await startRun();
  await until(() => cluster.master.stderr.includes('has started'));
  const sequencesOf = async (query) => (await cluster.ask('GET', `messages?${query}`)).map(({ sequence }) => sequence);
  await until(async () => (await sequencesOf('')).length > 2);
  expect(await sequencesOf('after=0&limit=1')).toEqual([1]);
  expect(await sequencesOf('after=1&limit=1')).toEqual([2]);
  expect((await sequencesOf('limit=1'))[0]).toBeGreaterThan(2);
});

test('an address other than loopback needs a token', async () => {
  const cwd = configure({ ...(await startCrate()).config, control: { host: '0.0.0.0', port: 0 } });
  await expectFailure(srod(['check', '--no-boards'], { cwd }), /control\.token/);
});

test('the host localhost is served on 127.0.0.1, whichever address that name has first', async () => {
  const cluster = await up(configure({ ...(await startCrate()).config, control: { host: 'localhost', port: 0 } }));
  const answer = await fetch(`http://127.0.0.1:${new URL(cluster.url).port}/api/status`);
  expect(await answer.json()).toMatchObject({ state: 'INITIAL' });
});

test('what is not HTTP gets an error in JSON too', async () => {
  const { port } = new URL((await up(configure((await startCrate()).config))).url);
  const socket = connect(Number(port), '127.0.0.1');
  socket.write('junk\r\n\r\n');
  expect(await text(socket)).toMatch(/^HTTP\/1.1 400 .*{"error":/s);
});
