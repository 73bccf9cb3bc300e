import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, vi } from 'vitest';

export const MAIN = fileURLToPath(new URL('../../dist/apps/cli/main.js', import.meta.url));

export function run(command, args) {
  return new Promise((resolve) => {
    execFile(command, args, { timeout: 60_000 }, (error, stdout, stderr) =>
      resolve({ code: error ? error.code : 0, stdout, stderr }),
    );
  });
}

export const srod = (...args) => run(process.execPath, [MAIN, ...args]);
export const until = (assertion) => vi.waitFor(assertion, { timeout: 20_000, interval: 5 });

/** A folder for one test file, removed after its last test. */
export function scratchFolder() {
  const directory = mkdtempSync(join(tmpdir(), 'srod-test-'));
  afterAll(() => rmSync(directory, { recursive: true, force: true }));
  let count = 0;
  const path = (ending = '') => join(directory, `file${count++}${ending}`);
  const write = (content, ending) => {
    const file = path(ending);
    writeFileSync(file, content);
    return file;
  };
  return { directory, path, write };
}
