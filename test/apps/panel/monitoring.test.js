import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { optionalProgram } from '../../support/programs.js';
import { PATIENTLY, srod, startKeptDemo } from './stand.js';

const promtool = optionalProgram('promtool');
const EXAMPLES = 'examples/monitoring';
const jsonLines = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test('/metrics has every metric that the dashboard and the rules name, and /healthz follows the links', async () => {
  const { url, ask } = await startKeptDemo();
  await ask('/api/busy', 'PUT', { forced: true });
  await ask('/api/busy', 'PUT', { forced: false });
  const metrics = await (await fetch(`${url}/metrics`)).text();
  const named = ['dashboard.json', 'alerts.yaml'].flatMap((name) =>
    readFileSync(join(EXAMPLES, name), 'utf8').match(/srod_\w+/g),
  );
  expect(named.filter((name) => !metrics.includes(`\n${name}{`))).toEqual([]);
  expect(metrics).toMatch(/^srod_link_state\{segment="A1",link="A01-E01",state="up"\} 1$/m);
  if (promtool) execFileSync(promtool, ['check', 'metrics'], { input: metrics });

  const health = async () => (await fetch(`${url}/healthz`)).status;
  expect(await health()).toBe(200);
  await ask('/api/emulator/faults', 'POST', { fault: 'A01-E01:silent+6000' });
  await expect.poll(health, PATIENTLY).toBe(503);
  await expect.poll(health, PATIENTLY).toBe(200);
});

test.skipIf(!promtool)('promtool accepts the alert rules', () => {
  expect(execFileSync(promtool, ['check', 'rules', join(EXAMPLES, 'alerts.yaml')], { encoding: 'utf8' })).toMatch(
    /6 rules found/,
  );
});

test('srod spy prints every Nth event, one trigger type, or only flagged ones', async () => {
  const { url } = await startKeptDemo('--ecr-period', '1000000', '--fault', 'A01-F01:bcid@p=0.01');
  const spy = async (...flags) =>
    jsonLines((await srod('spy', '--url', url, '--json', '--limit', '5', ...flags)).stdout);
  const l1ids = (await spy('--every', '100')).map(({ l1id }) => l1id);
  expect(l1ids.map((l1id) => l1id - l1ids[0])).toEqual([0, 100, 200, 300, 400]);
  expect((await spy('--every', '1', '--trigger-type', '0x83')).map(({ triggerType }) => triggerType)).toEqual(
    Array(5).fill(0x83),
  );
  expect((await spy('--flagged')).map(({ flags }) => flags)).toEqual(Array(5).fill(['bcidMismatch']));
});

test('a spy that does not read costs no event, and is told what it missed', async () => {
  const demo = await startKeptDemo('--rate', '100000');
  const { id } = await demo.ask('/api/spies', 'POST', { every: 1 });
  const { events } = await demo.ask('/api/status');
  await expect.poll(async () => (await demo.ask('/api/status')).events, PATIENTLY).toBeGreaterThan(events + 160_000);
  const { robs, missed } = await demo.ask(`/api/spies/${id}`);
  // 32 MiB wait for a spy, and an answer has 2 MiB of them.
  expect(robs.join('').length).toBeLessThan(2 ** 21);
  expect(missed).toBeGreaterThan(20_000);
  expect(JSON.parse((await demo.end()).stdout)).toMatchObject({ lostEvents: 0, wrongEvents: 0 });
});
