import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { expectFailure, jsonOf, srod, tempFolder } from '../../support/cli.js';
import { ADC } from '../../support/described-boards.js';

test("it sizes a PC for a user's own boards, with bad links and a file, and leaves only its report", async () => {
  const [cwd, disk] = [tempFolder(), tempFolder()];
  writeFileSync(join(cwd, 'mine.json'), JSON.stringify(ADC));
  const flags = ['--board-type', './mine.json', '--boards', 3, '--directory', disk, '--trial-seconds', 1, '--json'];
  const result = await jsonOf(
    srod(['bench', '--quick', ...flags, '--output', 'pc', '--study', 'bad-links', 'file'], { cwd }),
  );

  expect(result).toMatchObject({ stand: { kinds: ['mine'], boards: 3, hasTtc: false }, sizes: [], boards: [] });
  // Boards with no BCID cannot be given an offset.
  expect(result.badLinks.map(({ fault }) => fault)).toEqual(['mine-01:silent+3600000', 'mine-01:missing@p=0.001']);
  const [silent, lossy] = result.badLinks;
  expect(silent.flaggedShare).toBe(1);
  expect(lossy.flaggedShare).toSatisfy((share) => share > 0 && share < 0.01);
  expect(result.file.directory).toBe(disk);
  expect(result.file.syncedHz).toBeGreaterThan(0);
  expect(readdirSync(disk)).toEqual([]);
  expect(readdirSync(cwd).sort()).toEqual(['mine.json', 'pc.html', 'pc.json']);
  expect(JSON.parse(readFileSync(join(cwd, 'pc.json'), 'utf8'))).toEqual(result);
  expect(readFileSync(join(cwd, 'pc.html'), 'utf8')).toContain('loses one frame in 1000');
});

test('a directory that cannot take files is refused before any trial', async () => {
  const ended = srod(['bench', '--directory', join(tempFolder(), 'absent')]);
  await expectFailure(ended, /file study cannot be made: it cannot write in .*absent/);
  expect((await ended).stderr).not.toContain('[1/');
});
