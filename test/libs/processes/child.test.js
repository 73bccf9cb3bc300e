import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { HelperProcess } from '#dist/libs/processes/supervision/helper-process.js';
import { tempFolder } from '../../support/cli.js';

function started(program, options) {
  const helper = new HelperProcess(program, options);
  onTestFinished(() => helper.end());
  return helper;
}

test("a user's programs get the extra certificates, and an app that has no use for them does not", async () => {
  vi.stubEnv('NODE_EXTRA_CA_CERTS', '/dev/null');
  onTestFinished(() => vi.unstubAllEnvs());
  const call = { command: ['printenv', 'NODE_EXTRA_CA_CERTS'], variables: {}, timeoutSeconds: 30 };
  expect(await started('hooks').api.run(call)).toBe('/dev/null\n');
  const archivist = started('archivist', { args: [tempFolder()] });
  expect(await archivist.api.chooseNumber({})).toBe(1);
  expect(readFileSync(`/proc/${archivist.pid}/environ`, 'utf8')).not.toContain('NODE_EXTRA_CA_CERTS');
});

test('a call fails with how the process has ended, both one under way and a later one', async () => {
  const archivist = started('archivist', { args: [tempFolder()] });
  const underWay = archivist.api.chooseNumber({});
  process.kill(archivist.pid, 'SIGKILL');
  await expect(underWay).rejects.toThrow('The archivist was killed by SIGKILL.');
  await expect(archivist.api.chooseNumber({})).rejects.toThrow('The archivist was killed by SIGKILL.');
  expect(archivist.pid).toBeUndefined();
});
