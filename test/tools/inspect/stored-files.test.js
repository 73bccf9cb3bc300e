/** Files as they are found after a beam test: packed, or joined. */
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { jsonOf, launch, outputOf, srod, tempFolder, until } from '../../support/cli.js';
import { CONTAINERS, rod } from '../../support/containers.js';
import { configOf, fileWith, range, standOf } from '../../support/described-files.js';
import { toBytes } from '../../support/spec.js';

const robsOf = (rods) => toBytes(CONTAINERS.rob(rods));

describe('gzipped files', () => {
  const parts = [0, 1].map((part) => robsOf(range(9000).map((event) => rod(9000 * part + event))));
  const names = parts.map((_, part) => `A1.00000077.000${part + 1}.rob`);
  function runWith(contents) {
    const fileChecksums = parts.map((bytes, part) => ({
      ...{ name: names[part], sizeBytes: bytes.length },
      ...{ crc32: crc32(bytes), firstEvent: 9000 * part + 1 },
    }));
    const record = { runNumber: 77, ending: 'clean', files: names, fileChecksums, config: configOf(standOf(['hul'])) };
    const folder = tempFolder();
    for (const [name, bytes] of Object.entries({ ...contents, 'run.json': JSON.stringify(record) }))
      writeFileSync(join(folder, name), bytes);
    return folder;
  }
  const packed = { [`${names[0]}.gz`]: gzipSync(parts[0]) };
  const tableOf = (folder) => outputOf(srod(['export', folder, '--table', 'events', '--format', 'csv']));

  test('give what plain ones do, also when joined or kept beside them', async () => {
    const plain = await tableOf(runWith({ [names[0]]: parts[0], [names[1]]: parts[1] }));
    const joined = Buffer.concat([parts[1].subarray(0, 1001), parts[1].subarray(1001)].map((part) => gzipSync(part)));
    for (const kept of [{}, { [names[1]]: parts[1] }]) {
      const folder = runWith({ ...packed, [`${names[1]}.gz`]: joined, ...kept });
      expect(await tableOf(folder)).toBe(plain);
      expect(await jsonOf(srod(['verify', folder, '--json']))).toMatchObject({
        runs: [{ events: 18_000, filesWithChecksum: 2, problems: [] }],
      });
    }
  });

  test.each([
    [/gzip data are cut short/, gzipSync(parts[1]).subarray(0, -4)],
    [/gzip data are damaged/, Buffer.concat([gzipSync(parts[1]).subarray(0, -8), Buffer.alloc(8)])],
    [/has changed since it was closed/, gzipSync(Buffer.from(parts[1]).fill(1, 72, 73))],
  ])('are broken if they say %s', async (cause, bytes) => {
    const { code, stdout } = await srod(['verify', runWith({ ...packed, [`${names[1]}.gz`]: bytes })]);
    expect([code, stdout]).toEqual([1, expect.stringMatching(cause)]);
  });
});

describe('verify', () => {
  const runOf = (ecrs) =>
    ecrs.flatMap((ecr, nth) => range(3).map((l1id) => rod((ecr << 24) | l1id, { status: [0, 0, nth] })));
  const verify = (rods) => srod(['verify', fileWith('run.rob', robsOf(rods))]);

  test.each([[[0, 1]], [[0, 100, 200]]])('finds a run with the ECR counts %j twice in a file', async (ecrs) => {
    expect(await verify([...runOf(ecrs), ...runOf(ecrs)])).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('out of order'),
    });
  });

  test('passes any number of ECRs between two triggers', async () => {
    expect(await verify(runOf([0, 1, 0, 200, 1]))).toMatchObject({ code: 0 });
  });
});

test.each(['parquet', 'csv'])('Ctrl-C leaves no part of a %s export', async (format) => {
  const path = fileWith('run.rob', robsOf(range(1000).map((l1id) => rod(l1id))));
  const out = join(tempFolder(), 'out');
  mkdirSync(out);
  // The pipe has far more than the export can read in the meantime.
  const prefix = ['bash', '-c', `exec "$@" < <(for _ in {1..100000}; do cat "$0" || break; done)`, path];
  const exporting = launch(['export', '/dev/stdin', '--format', format, '--output', out], { prefix });
  await until(() => readdirSync(out).length > 0);
  exporting.signal('SIGINT');
  expect(await exporting.ended).toMatchObject({ code: null });
  expect(readdirSync(out)).toEqual([]);
});
