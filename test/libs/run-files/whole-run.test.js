import { copyFileSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { crc32 } from 'node:zlib';
import { expect, test } from 'vitest';
import { readFragments } from '#dist/api/index.js';
import { jsonOf, outputOf, srod } from '../../support/cli.js';
import { startRun } from '../../support/cluster.js';
import { dataFiles, runFolder } from '../../support/run-output.js';
import { boardFrame, extendedL1id, ttcFrame } from '../../support/spec.js';
import { rowsOf, takeRun } from '../../support/taken-run.js';

const smallFiles = (format) => ({ output: { file: { format, maxBytes: 65536 } } });

async function problemsOf(...args) {
  const { code, stdout } = await srod(['verify', '--json', ...args]);
  const { files, runs } = JSON.parse(stdout);
  const problems = [
    ...files.flatMap((file) => file.problems.map(({ problem }) => problem)),
    ...runs.flatMap((run) => run.problems),
  ];
  expect(code).toBe(Number(problems.length > 0));
  return problems.join('\n');
}

function expectChecksums({ files, fileChecksums }) {
  const contents = files.map((path) => [basename(path), readFileSync(path)]);
  expect(fileChecksums).toMatchObject(
    contents.map(([name, bytes]) => ({ name, sizeBytes: bytes.length, crc32: crc32(bytes) })),
  );
}

test('a run of several files is read as one, and held against its record', async () => {
  const { crate, record, cwd, folder } = await takeRun(smallFiles('rob'), (crate) => crate.send(2000));
  const { files } = record;
  const ids = crate.sent.map(extendedL1id);
  expect(files.length).toBeGreaterThan(3);
  expectChecksums(record);
  for (const source of [folder, files.toReversed(), 1]) {
    const fragments = [...readFragments(source, { directory: join(cwd, 'runs') })];
    expect(fragments.map((fragment) => fragment.extendedL1id)).toEqual(ids);
  }
  await outputOf(srod(['convert', 1, 'whole.rob'], { cwd }));
  expect(readFileSync(join(cwd, 'whole.rob')).equals(Buffer.concat(files.map((path) => readFileSync(path))))).toBe(
    true,
  );
  const [row] = rowsOf(
    await outputOf(srod(['export', files[2], '--table', 'events', '--format', 'csv', '--limit', 1])),
  );
  expect(ids[row.event - 1]).toBe(extendedL1id(row));
  expect(await problemsOf(folder)).toBe('');

  // The orbit of the first event, which nothing else checks.
  const good = readFileSync(files[1]);
  writeFileSync(
    files[1],
    Buffer.from(good).fill(
      good[4 * good.readUInt32LE(4) - 16] ^ 1,
      4 * good.readUInt32LE(4) - 16,
      4 * good.readUInt32LE(4) - 15,
    ),
  );
  expect(await problemsOf(files[1])).toMatch(/^the file has changed since it was closed/);
  writeFileSync(files[1], good);

  const [last, extra] = [files.at(-1), files[0].replace('0001.rob', '0099.rob')];
  copyFileSync(files[0], extra);
  expect(await problemsOf(folder)).toMatch(/0099\.rob is extra/);
  renameSync(last, extra);
  expect(() => [...readFragments(folder)]).toThrow(`File ${files.length} of the run is missing`);
  renameSync(extra, last);
  truncateSync(last, readFileSync(last).readUInt32LE(4) * 4);
  expect(await problemsOf(folder)).toMatch(
    /bytes, and had \d+ when it was closed\nThe files hold .* the record has 2,000/,
  );
  expect(() => [...readFragments(folder)]).toThrow(/when it was closed/);
  rmSync(last);
  expect(await problemsOf(...files.slice(0, -1))).toMatch(`File ${files.length} of the run is missing`);
  expect(await srod(['dump', folder, '--limit', 1])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/is missing/),
  });
});

test('a run with no events verifies', async () => {
  const { folder } = await takeRun({}, () => {});
  expect(await problemsOf(folder)).toBe('');
});

test('the checksums hold, and the capture replays, across a restart of the builder', async () => {
  const { crate, cluster } = await startRun({
    ...smallFiles('rob'),
    layout: 'processes',
    collectors: 1,
    capture: true,
  });
  crate.send(700);
  await cluster.reaches({ events: 700 });
  process.kill((await cluster.app('eventbuilder')).pid, 'SIGKILL');
  crate.send(700);
  await cluster.reaches({ events: 1400 });
  expectChecksums(await cluster.stop());
  const { folder: cwd } = cluster;
  expect(await jsonOf(srod(['replay', 1, '--output', 'again.rob', '--json'], { cwd }))).toMatchObject({ events: 1400 });
  const whole = Buffer.concat(dataFiles(cwd).map((path) => readFileSync(path)));
  expect(readFileSync(join(cwd, 'again.rob')).equals(whole)).toBe(true);
  expect(await problemsOf(runFolder(cwd))).toBe('');
});

test('a flagged event names the link that caused it, also after an ECR has brought its L1ID again', async () => {
  const culprits = { 20: 1, 170: 2 };
  const { crate, cwd, folder, record } = await takeRun(smallFiles('eventstorage'), (crate) => {
    crate.send(300, [0, 1, 2]);
    crate.links.forEach(({ socket }, link) => {
      const frameOf = (trigger, event) =>
        link === 0
          ? ttcFrame(trigger)
          : boardFrame({ ...trigger, bcid: (trigger.bcid + Number(culprits[event] === link)) % 3564 }, link - 1);
      socket.write(Buffer.concat(crate.sent.map(frameOf)));
    });
  });
  expect(crate.sent[170].l1id).toBe(20);
  expectChecksums(record);
  const text = await outputOf(srod(['dump', folder, '--l1id', 20]));
  expect(text.match(/bcidMismatch.*/g)).toEqual(['bcidMismatch (board-1)', 'bcidMismatch (board-2)']);
  const csv = await outputOf(srod(['export', 1, '--table', 'events', '--format', 'csv', '--flag', 'any'], { cwd }));
  expect(rowsOf(csv)).toMatchObject([
    { run: 1, event: 21, ecr: 0, l1id: 20, flags: 'bcidMismatch', link: 'board-1' },
    { run: 1, event: 171, ecr: 1, l1id: 20, flags: 'bcidMismatch', link: 'board-2' },
  ]);
  await outputOf(srod(['report', 1], { cwd }));
  expect(readFileSync(join(cwd, 'run-00000001.html'), 'utf8')).toMatch(/<td>171<\/td>.*bcidMismatch \(board-2\)/);
});
