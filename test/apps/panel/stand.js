import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished } from 'vitest';

const SROD = resolve('dist/apps/cli/main.js');
export const PATIENTLY = { timeout: 30_000, interval: 100 };

export const srod = (...args) => promisify(execFile)(process.execPath, [SROD, ...args], { maxBuffer: 1 << 26 });

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'srod-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a command that stays up, and resolves once it has named its control port. */
export async function startWithPort(...args) {
  const child = spawn(process.execPath, [SROD, ...args], { stdio: ['ignore', 'pipe', 'pipe'] });
  const exit = once(child, 'close');
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (chunk) => (stdout += chunk));
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const end = async (signal = 'SIGINT') => {
    child.kill(signal);
    return { code: (await exit)[0], stdout, stderr };
  };
  onTestFinished(() => end());
  await expect.poll(() => stderr, PATIENTLY).toMatch(/http:\/\/127\.0\.0\.1:\d+/);
  const [url] = stderr.match(/http:\/\/127\.0\.0\.1:\d+/);
  const ask = async (path, method = 'GET', body = undefined) => {
    const headers = body && { 'content-type': 'application/json' };
    return (await fetch(url + path, { method, headers, body: body && JSON.stringify(body) })).json();
  };
  return { url, ask, end, pid: child.pid };
}

export async function startKeptDemo(...flags) {
  const directory = scratchFolder();
  const demo = await startWithPort('demo', '--keep', '--json', '--rate', '5000', '--directory', directory, ...flags);
  await expect.poll(async () => (await demo.ask('/api/status')).events, PATIENTLY).toBeGreaterThan(0);
  return { ...demo, directory };
}
