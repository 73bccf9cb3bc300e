import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadFrontEnd } from '#dist/libs/front-ends/load.js';
import { configure, expectFailure, outputOf, srod, tempFolder } from '../../support/cli.js';
import { startCrate } from '../../support/fake-boards.js';
import { dataFiles, readRun } from '../../support/run-output.js';

/** It reads the crate's frames without cells: header, ids and footer. `changes` take the place of its members. */
const moduleWith = (changes) => `
  const scan = (view, start, end, frame) => {
    if (view.getUint16(start, true) !== 0xb0d0) return 'noHeader';
    if (start + 12 > end) return 'incomplete';
    frame.l1id = view.getUint16(start + 2, true);
    frame.bcid = view.getUint16(start + 4, true);
    frame.sizeBytes = 12;
    return 'whole';
  };
  const writerOf = (writePayload) => () => ({ rodVersion: 0x03010800, writePayload });
  const createWriter = writerOf((event, payload) => payload.push(7));
  /** A scan that goes wrong from L1ID 50 on. */
  const spoilt = (spoil) => (...all) => {
    const result = scan(...all);
    return result === 'whole' && all[3].l1id >= 50 ? spoil(all[3]) : result;
  };
  const fail = () => { throw new Error('out of order'); };
  export default { name: 'mine', l1idBits: 12, scan, createWriter, describePayload() {}, ${changes} };`;

async function run(source, ...flags) {
  const crate = await startCrate({ boards: 1, mostCells: 0 });
  const links = crate.config.links.map(({ slid, ...link }) => (slid ? { ...link, kind: 'board' } : link));
  const cwd = configure({ ...crate.config, links, frontEnd: './mine.mjs', sourceId: 0x00700001, linkTimeoutMs: 1000 });
  if (source) writeFileSync(join(cwd, 'mine.mjs'), source);
  crate.flow();
  return { cwd, ended: srod(['run', '--events', 100, ...flags], { cwd }) };
}

test('a module that fits builds events', async () => {
  const { cwd, ended } = await run(moduleWith(''));
  await outputOf(ended);
  expect(readRun(cwd).map(({ payload }) => payload)).toEqual(Array(100).fill([7]));
});

test("a run's record has no module loaded unless the user names it", async () => {
  const leavingATrace = `import { writeFileSync } from 'node:fs'; writeFileSync('loaded', '');`;
  const { cwd, ended } = await run(leavingATrace + moduleWith(''), '--capture');
  await outputOf(ended);
  rmSync(join(cwd, 'loaded'));
  const replay = ['replay', 'runs/run-00000001', '--output', 'again.rob'];
  for (const args of [['pulses', 1], replay]) await expectFailure(srod(args, { cwd }), /If you trust it/);
  for (const command of ['dump', 'verify', 'report']) await outputOf(srod([command, 'runs/run-00000001'], { cwd }));
  expect(existsSync(join(cwd, 'loaded'))).toBe(false);
  await outputOf(srod([...replay, '--front-end', './mine.mjs'], { cwd }));
  expect(existsSync(join(cwd, 'loaded'))).toBe(true);
});

test.each([
  ['is not there', undefined, /There is no front end .*mine\.mjs/],
  ['has no default export', 'export const name = 1;', /as its default export/],
  ['has no scan', moduleWith('scan: 1'), /has no function scan/],
  ['has too many L1ID bits', moduleWith('l1idBits: 24'), /l1idBits from 4 to 12/],
])('a module that %s is refused', async (_, source, cause) => {
  const path = join(tempFolder(), 'mine.mjs');
  if (source) writeFileSync(path, source);
  await expect(loadFrontEnd(path)).rejects.toThrow(cause);
});

test.each([
  ['cannot be loaded', 'export default {', /mine\.mjs cannot be loaded/],
  ['throws in createWriter', moduleWith('createWriter: fail'), /mine failed in createWriter: out of order/],
])('a module that %s is refused before any file is written', async (_, source, cause) => {
  const { cwd, ended } = await run(source);
  await expectFailure(ended, cause);
  expect(() => dataFiles(cwd)).toThrow(/ENOENT/);
});

test.each([
  ['throws in scan', 'scan: spoilt(fail)', /mine failed in scan: out of order/],
  ['returns nonsense from scan', 'scan: spoilt(() => 42)', /mine failed in scan: it returned 42/],
  ['gives a frame no size', "scan: spoilt((frame) => ((frame.sizeBytes = 0), 'whole'))", /scan: sizeBytes is 0/],
  [
    'throws in writePayload',
    'createWriter: writerOf(({ trigger }, payload) => (payload.push(7), trigger.extendedL1id >= 50 && fail()))',
    /mine failed in writePayload: out of order/,
  ],
])('a module that %s fails the run, and leaves a sound file', async (_, changes, cause) => {
  const { cwd, ended } = await run(moduleWith(changes));
  const { code, stderr } = await ended;
  expect(code, stderr).toBeGreaterThan(0);
  expect(stderr).toMatch(cause);
  expect(stderr).not.toMatch(/^\s+at /m);
  await outputOf(srod(['verify', ...dataFiles(cwd)]));
  const fragments = readRun(cwd);
  expect(fragments.length).toBeGreaterThanOrEqual(50);
  expect(fragments.filter(({ status }) => status[0] === 0).map(({ l1id }) => l1id)).toEqual([...Array(50).keys()]);
});
