/**
 * Each folder here is a `directory` as a release wrote it, and is never changed. It holds one run of 20 triggers on two
 * boards, in which the first board left out the frame of L1ID 7. A new version of any stored format adds a folder.
 * In version-2 the boards are described ones with no TTC link, and the first also reconnected at that frame.
 */
import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readFragments } from 'srod';
import { describe, expect, test } from 'vitest';
import { jsonOf, outputOf, srod, tempFolder } from '../support/cli.js';

const HERE = fileURLToPath(new URL('.', import.meta.url));
const RUN = { runNumber: 1, events: 20, flaggedEvents: 1 };

describe.each(readdirSync(HERE).filter((name) => name.startsWith('version-')))('what was stored in %s', (version) => {
  const runFolder = join(HERE, version, 'run-00000001');
  const dataFile = join(
    runFolder,
    readdirSync(runFolder).find((name) => name.endsWith('.data')),
  );

  test('the run database opens whole', async () => {
    const directory = tempFolder();
    cpSync(join(HERE, version), directory, { recursive: true });
    const record = await jsonOf(srod(['runs', 'show', 1, '--directory', directory, '--json']));
    const stored = JSON.parse(readFileSync(join(runFolder, 'run.json'), 'utf8'));
    expect({ version: stored.version, ...record }).toMatchObject({ ...stored, ...RUN });
  });

  test('the run file verifies, and has every event', async () => {
    await outputOf(srod(['verify', dataFile]));
    expect([...readFragments(dataFile)]).toMatchObject(
      Array.from({ length: 20 }, (_, l1id) => ({ l1id, checksum: 'right', flags: l1id === 7 ? ['missing'] : [] })),
    );
  });

  test('the capture replays to the same fragments', async () => {
    const again = join(tempFolder(), 'again.rob');
    expect(await jsonOf(srod(['replay', runFolder, '--output', again, '--json']))).toMatchObject(RUN);
    expect([...readFragments(again)]).toEqual([...readFragments(dataFile)]);
  });
});
