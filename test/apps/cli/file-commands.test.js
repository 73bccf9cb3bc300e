import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { toBytes, toWords } from '../../support/spec.js';
import { CONTAINERS, rob, rod } from '../../support/containers.js';
import { range } from '../../support/decoder.js';
import { run, scratchFolder, srod } from '../../support/system.js';

const scratch = scratchFolder();
const fileOf = (words) => scratch.write(toBytes(words));
const jsonLines = ({ stdout }) =>
  stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const RODS = range(4).map((l1id) =>
  rod(l1id, { version: 0x03010500, payload: [0x03405a21, 0x62403abc], status: l1id === 2 ? [4, 2, 9] : [0, 0, 9] }),
);
const ROBS = CONTAINERS.rob(RODS);
const FLIPPED = rob(RODS[0], { checksum: 1 }).with(17, 0x03405a20);

async function verify(...args) {
  const { code, stdout } = await srod('verify', '--json', ...args);
  return { code, files: JSON.parse(stdout).files };
}

describe('srod dump', () => {
  const path = fileOf(ROBS);

  test('annotates every word', async () => {
    const { stdout } = await srod('dump', path, '--flag', 'missing');
    expect(stdout.match(/^0x[\da-f]{8}/gm).map(Number)).toEqual(rob(RODS[2]));
    expect(stdout).toMatch(/0x03405a21 +candidate .*sector=3 .*pt=10 roi=33/);
    expect(stdout).toMatch(/flags: missing \(2nd board\)\n.*boards without data: 2nd board;/);
  });

  test.each([
    [
      ['--l1id', '1-2'],
      [1, 2],
    ],
    [['--l1id', '1-', '--limit', '1'], [1]],
    [['--flag', 'any', '--ecr', '0'], [2]],
    [['--flag', 'missing', '--flag', 'corrupt'], [2]],
    [
      ['--l1id', '0', '--l1id', '3'],
      [0, 3],
    ],
  ])('--json %j', async (filter, l1ids) => {
    expect(jsonLines(await srod('dump', path, '--json', ...filter))).toMatchObject(
      l1ids.map((l1id) => ({ l1id, offset: 100 * l1id })),
    );
  });

  test('exports the same candidates as CSV and as JSON Lines', async () => {
    const rows = jsonLines(await srod('dump', path, '--candidates', 'jsonl'));
    expect(rows).toMatchObject(
      range(4).map((l1id) => ({ l1id, sector: 3, bunch: 1, roi: 33, pt: 10, charge: 1, coincidenceFlags: 2 })),
    );
    const { stdout } = await srod('dump', path, '--candidates', 'csv');
    expect(stdout.trim().split(/\r?\n/)).toEqual([Object.keys(rows[0]), ...rows.map(Object.values)].map(String));
    expect(rows.map(({ flags }) => flags)).toEqual([[], [], ['missing'], []]);
  });

  test('prints a fragment whose CRC is wrong, and says so', async () => {
    const result = await srod('dump', fileOf(FLIPPED), '--candidates', 'jsonl');
    expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/at byte 0: a wrong CRC/) });
    expect(jsonLines(result)).toHaveLength(1);
  });
});

describe('srod verify', () => {
  test('passes each container, and counts the flags', async () => {
    const files = Object.keys(CONTAINERS).map((format) => ({ format, events: 4, flags: { missing: 1, corrupt: 0 } }));
    expect(await verify(...Object.values(CONTAINERS).map((wrap) => fileOf(wrap(RODS))))).toMatchObject({
      code: 0,
      files,
    });
  });

  test.each([
    ['an empty', '', /is empty/],
    ['a foreign', 'not a run file, but some text', /not a run file/],
    ['a cut', toBytes(ROBS).subarray(0, -5), /byte 300.*middle of an event/],
  ])('and dump fail on %s file, with one message', async (_, content, message) => {
    for (const { code, stdout, stderr } of await Promise.all(
      ['verify', 'dump'].map((command) => srod(command, scratch.write(content))),
    )) {
      expect(code).not.toBe(0);
      expect(stdout + stderr).toMatch(message);
      expect(stderr.trim()).not.toContain('\n');
    }
  });

  test.each([
    ['rob', 0xdd1234dd, 1, 3],
    ['slink', 0xb0f01234, 16, 3],
    // Only the separator is wrong here, so its event is still read.
    ['eventstorage', 0x1234cccc, 3, 4],
    ['eventstorage', 0x1234cccc, 5, 3],
  ])('in %s, reports a length of 0 or 0xffffffff by offset, and reads on', async (format, marker, field, events) => {
    const words = CONTAINERS[format](RODS);
    const second = words.indexOf(marker, words.indexOf(marker) + 1);
    const report = { events, problems: [{ offset: 4 * second }] };
    const paths = [0, 0xffffffff].map((length) => fileOf(words.with(second + field, length)));
    expect(await verify('--allow-gaps', ...paths)).toMatchObject({ code: 1, files: [report, report] });
  });

  test('finds gaps, disorder and a flipped bit, and takes an ECR for none of them', async () => {
    const withIds = (...l1ids) => fileOf(CONTAINERS.rob(l1ids.map((l1id) => rod(l1id))));
    const flipped = fileOf(FLIPPED);
    expect((await verify(withIds(0, 2), withIds(1, 1), withIds(7, 0x01000000), flipped)).files).toMatchObject([
      { gaps: 1, problemCount: 1 },
      { outOfOrder: 1, problemCount: 1 },
      { problemCount: 0 },
      { checksums: { wrong: 1 }, problemCount: 1 },
    ]);
  });
});

describe('srod convert', () => {
  async function convert(input, ending, ...flags) {
    const output = scratch.path(ending);
    expect(await srod('convert', input, output, ...flags)).toMatchObject({ code: 0 });
    return output;
  }

  test('goes round all containers without a change', async () => {
    const slink = await convert(await convert(fileOf(ROBS), '.data', '--crc'), '.slink');
    expect(toWords(readFileSync(slink))).toEqual(CONTAINERS.slink(RODS));
    expect(toWords(readFileSync(await convert(slink, '.rob')))).toEqual(ROBS);
  });

  test.each(['.rob', '.data', '.slink'])('does not pass on a wrong CRC in silence, into %s', async (ending) => {
    const result = await srod(
      'convert',
      fileOf(FLIPPED),
      scratch.path(ending),
      ...(ending === '.slink' ? [] : ['--crc']),
    );
    expect(result).toMatchObject({ code: 1, stderr: expect.stringMatching(/1 fragment had a wrong CRC/) });
  });

  test('overwrites nothing', async () => {
    const output = scratch.write('precious', '.rob');
    expect((await srod('convert', fileOf(ROBS), output)).code).not.toBe(0);
    expect(readFileSync(output, 'utf8')).toBe('precious');
  });

  describe.skipIf(spawnSync('python3', ['--version']).status !== 0)('then examples/read_run.py', () => {
    const script = fileURLToPath(new URL('../../../examples/read_run.py', import.meta.url));

    test.each(['.data', '.rob'])('sums up a %s file, and refuses a cut one', async (ending) => {
      const path = await convert(fileOf(ROBS), ending, '--crc');
      const { code, stdout } = await run('python3', [script, path]);
      expect([code, stdout]).toEqual([
        0,
        'run 77, source 0x00670011: 4 fragments, 8 payload words, 4 muon candidates, 1 missing\n',
      ]);
      const cut = await run('python3', [script, scratch.write(readFileSync(path).subarray(0, -40))]);
      expect(cut).toMatchObject({ code: 1, stderr: expect.stringMatching(/cut short/) });
    });
  });
});
