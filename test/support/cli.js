/** Runs the real command. Whatever is started or made here is gone when the test ends. */
import { spawn } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, vi } from 'vitest';

export const MAIN = fileURLToPath(new URL('../../dist/apps/cli/main.js', import.meta.url));

export const until = (condition) => vi.waitUntil(condition, { timeout: 40_000, interval: 20 });
export const eventually = (read) => expect.poll(read, { timeout: 40_000, interval: 20 });

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'srod-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return folder;
}

/** The living processes of a group. A zombie that nobody has reaped yet is not one. */
export function membersOf(group) {
  return readdirSync('/proc').filter((pid) => {
    try {
      const [state, , own] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
      return /^\d+$/.test(pid) && Number(own) === group && state !== 'Z';
    } catch {
      return false;
    }
  });
}

/** Starts `srod` as the leader of a new process group: under the program `prefix`, after the command `shell`. */
export function launch(args, { cwd = tempFolder(), prefix = [], shell, env, main = MAIN } = {}) {
  const preparation = shell ? ['sh', '-c', `${shell} && exec "$@"`, 'sh'] : [];
  const [program, ...rest] = [...prefix, ...preparation, process.execPath, main, ...args.map(String)];
  const child = spawn(program, rest, { cwd, detached: true, env: { ...process.env, ...env } });
  const command = { pid: child.pid, stdout: '', stderr: '', signal: (name) => child.kill(name) };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (command[name] += text));
  command.ended = new Promise((resolve) =>
    child.on('close', (code) => resolve({ code, stdout: command.stdout, stderr: command.stderr })),
  );
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') console.error(`srod ${args.join(' ')}\n${command.stderr.slice(-3000)}`);
    if (membersOf(child.pid).length > 0) process.kill(-child.pid, 'SIGKILL');
    await command.ended;
  });
  return command;
}

export const srod = (args, options) => launch(args, options).ended;

export async function outputOf(ended) {
  const { code, stdout, stderr } = await ended;
  expect(code, stderr).toBe(0);
  return stdout;
}

export const jsonOf = async (ended) => JSON.parse(await outputOf(ended));

/** A failure is told once, and with no stack trace. */
export async function expectFailure(ended, cause) {
  const { code, stderr } = await ended;
  expect(code, stderr).toBeGreaterThan(0);
  expect(stderr).toMatch(cause);
  expect(stderr.match(new RegExp(cause, 'g')), stderr).toHaveLength(1);
  expect(stderr).not.toMatch(/^\s+at |Unexpected failure/m);
}

/** Writes srod.yaml and returns its folder. The long time-out keeps a slow machine from looking like a silent link. */
export function configure(config, folder = tempFolder()) {
  const defaults = { segment: 'A1', linkTimeoutMs: 60_000, output: { file: { format: 'rob' } }, control: { port: 0 } };
  writeFileSync(join(folder, 'srod.yaml'), JSON.stringify({ ...defaults, ...config }, null, 1));
  return folder;
}
