import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { AlarmChannel } from '#dist/apps/alarms/channel.js';
import { eventually, until } from '../../support/cli.js';
import { startRun } from '../../support/cluster.js';
import { startCrate } from '../../support/fake-boards.js';

const SECRET = 'T0-secret-B0';
const HOSTILE = '$(touch x) <!channel> @all';
const APPEND = "fs.appendFileSync('told', `${process.env.SROD_ALARM_LEVEL} ${fs.readFileSync(0)}`)";

async function startWebhook() {
  const hook = { alarms: [], isHanging: false };
  const server = createServer(async (request, response) => {
    hook.last = [request.url, request.headers.authorization];
    hook.alarms.push(await json(request));
    if (!hook.isHanging) response.end('ok');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return Object.assign(hook, { url: `http://127.0.0.1:${server.address().port}/${SECRET}` });
}

test('each change of health reaches the webhook and the command as data, and so does the death of the master', async () => {
  const [hook, crate] = [await startWebhook(), await startCrate()];
  crate.config.links[1].name = HOSTILE;
  const alarms = {
    webhook: hook.url,
    command: [process.execPath, '-e', APPEND],
    noTriggersSeconds: 1,
    intervalSeconds: 0.1,
  };
  const { cluster } = await startRun({ alarms, capture: true }, { crate });
  const hears = (level, text) =>
    eventually(() => hook.alarms.at(-1)).toMatchObject({ level, runNumber: 1, text: expect.stringMatching(text) });
  await hears('warning', /No triggers for \d+ s/);
  crate.flow();
  await hears('ok', /all is well again/);
  await crate.links[1].close();
  await hears('error', /\$\(touch x\) &lt;!channel&gt; @\u200ball is not connected/);
  expect(hook.alarms.at(-1).findings[0].text).toContain(HOSTILE);
  const told = join(cluster.folder, 'told');
  await until(() => existsSync(told) && /^error {"text".*touch x/m.test(readFileSync(told, 'utf8')));
  cluster.master.signal('SIGKILL');
  await hears('error', /srod has died/);

  const files = readdirSync(join(cluster.folder, 'runs'), { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  expect(files.filter(({ parentPath, name }) => readFileSync(join(parentPath, name)).includes(SECRET))).toEqual([]);
  expect(existsSync(join(cluster.folder, 'x'))).toBe(false);
});

test('a webhook goes by the proxy that the environment names, with the user in its address', async () => {
  const proxy = await startWebhook();
  const env = { http_proxy: new URL(proxy.url).origin, no_proxy: '' };
  await startRun({ alarms: { webhook: 'http://daq:pass@127.0.0.1:1/hook', noTriggersSeconds: 1 } }, { env });
  await eventually(() => proxy.last).toEqual(['http://127.0.0.1:1/hook', `Basic ${btoa('daq:pass')}`]);
});

test('a webhook and a command that hang are given up and tried again, while data go on', async () => {
  const hook = await startWebhook();
  hook.isHanging = true;
  const alarms = { webhook: hook.url, command: ['sleep', 30], timeoutMs: 300, intervalSeconds: 0.1 };
  const { cluster, crate } = await startRun({ alarms });
  crate.flow();
  await cluster.ask('PUT', 'busy', { forced: true });
  await cluster.hasMessage('WARNING', /webhook did not take an alarm: no answer in 300 ms/);
  await cluster.hasMessage('WARNING', /command did not take an alarm: it did not end in 0.3 s/);
  await until(() => hook.alarms.length > 1);
  await cluster.ask('PUT', 'busy', { forced: false });
  await cluster.buildsMore();
});

test('after three alarms in a row, the next waits for the interval, and tells of the latest health', async () => {
  const [channel, told] = [new AlarmChannel(), []];
  const offer = async (level, intervalMs) => {
    channel.offer(level, intervalMs, async (skipped) => told.push([level, skipped]) > 0);
    await channel.delivery;
  };
  for (const level of ['ok', 'error', 'error', 'ok', 'warning', 'ok', 'warning', 'error']) await offer(level, 1e9);
  expect(told).toEqual([
    ['error', 0],
    ['ok', 0],
    ['warning', 0],
  ]);
  await offer('error', 0);
  await offer('error', 0);
  expect(told.slice(3)).toEqual([['error', 2]]);
});
