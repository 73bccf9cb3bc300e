import { existsSync, readdirSync, readFileSync, rmSync, truncateSync } from 'node:fs';
import { constants } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually, membersOf, until } from '../../../support/cli.js';
import { startRun, up } from '../../../support/cluster.js';
import { startRos } from '../../../support/fake-boards.js';
import { C_COMPILER, faultyPc } from '../../../support/faulty-pc.js';
import { dataFiles, expectEvents, readRun, runFolder } from '../../../support/run-output.js';
import { parseRobs, toWords } from '../../../support/spec.js';
import { expectMissingInGaps, isInGap } from './gaps.js';

const { EIO, ENOSPC, EROFS } = constants.errno;
const SMALL_FILES = { file: { format: 'rob', maxBytes: 65536 } };
const runJsonOf = (folder) => JSON.parse(readFileSync(join(runFolder(folder), 'run.json'), 'utf8'));
const healthOf = async ({ url }) => (await fetch(`${url}/healthz`)).status;

describe('what is removed in mid-run is an error, and a gap', () => {
  test.each([
    ['a closed file', (folder) => dataFiles(folder)[1]],
    ['the open file', (folder) => dataFiles(folder).at(-1)],
    ["the run's folder", (folder) => runFolder(folder)],
    ['the whole directory', (folder) => join(folder, 'runs')],
  ])('%s', async (_, pathIn) => {
    const { crate, cluster } = await startRun({ output: SMALL_FILES });
    crate.send(2400);
    await cluster.reaches({ events: 2400 });
    rmSync(pathIn(cluster.folder), { recursive: true, maxRetries: 5 });
    await eventually(() => healthOf(cluster)).toBe(503);
    crate.send(1000);
    const record = await cluster.stop();
    expect(record).toMatchObject({ ending: 'incomplete', problem: expect.stringContaining('was removed') });
    const fragments = readRun(cluster.folder);
    expectMissingInGaps(record, 'file', crate.sent, fragments);
    expect(isInGap(record.gaps, 'file', fragments.at(-1).l1id)).toBe(false);
    expect(runJsonOf(cluster.folder).ending).toBe('incomplete');
  });
});

test('a closed file that is emptied keeps the run from being clean', async () => {
  const { crate, cluster } = await startRun({ output: SMALL_FILES });
  crate.send(1200);
  await cluster.reaches({ events: 1200 });
  truncateSync(dataFiles(cluster.folder)[0]);
  expectMissingInGaps(await cluster.stop(), 'file', crate.sent, readRun(cluster.folder));
});

describe.skipIf(!C_COMPILER)('on a disk that fails', () => {
  async function startOnFaultyPc(config) {
    const pc = faultyPc();
    const run = await startRun({ stopTimeoutMs: 300, ...config }, pc);
    run.crate.send(100);
    await run.cluster.reaches({ events: 100 });
    return { pc, ...run };
  }

  test('a failed sync is an error while the file is still open, and the run goes on', async () => {
    const { pc, crate, cluster } = await startOnFaultyPc();
    pc.set('sync-errno', EIO);
    crate.send(100);
    await cluster.hasMessage('ERROR', /could not be synced \(i\/o error\)/);
    expect(await healthOf(cluster)).toBe(503);
    crate.send(100);
    const record = await cluster.stop();
    expect(record).toMatchObject({ ending: 'incomplete', events: 300, gaps: [{ cause: 'notSynced', output: 'file' }] });
    expectEvents(readRun(cluster.folder), crate.sent);
  });

  test.each([
    [EROFS, /read-only.*Mount the disk for writing/],
    [ENOSPC, /no space.*Make room/],
  ])('the advice fits error %i, and once that is mended nothing is lost', async (errno, text) => {
    const { pc, crate, cluster } = await startOnFaultyPc();
    pc.set('errno', errno);
    crate.send(100);
    await cluster.isBusyFor('fileFailed');
    await cluster.hasMessage('ERROR', text);
    const { health } = await (await fetch(`${cluster.url}/panel/view`)).json();
    expect(health.findings[0].advice.includes('room')).toBe(errno === ENOSPC);
    pc.clear('errno');
    await cluster.reaches({ busy: false, events: 200 });
    expect(await cluster.stop()).toMatchObject({ ending: 'clean' });
    expectEvents(readRun(cluster.folder), crate.sent);
  });

  test('a record that could not be written is written when it can be', async () => {
    const { pc, cluster } = await startOnFaultyPc();
    pc.set('errno', EROFS);
    const record = await cluster.stop();
    expect((await cluster.status()).disk.error).toMatch(/Run 1 is not recorded yet.*read-only/);
    expect(runJsonOf(cluster.folder).ending).toBe('running');
    pc.clear('errno');
    await cluster.reaches({ disk: { error: null } });
    expect(runJsonOf(cluster.folder)).toMatchObject({ ending: record.ending, events: 100 });
  });

  test('... or else by the next master', async () => {
    const { pc, cluster } = await startOnFaultyPc();
    pc.set('errno', EROFS);
    const { ending, problem } = await cluster.stop();
    cluster.master.signal('SIGTERM');
    const [spooled] = /(?<=It waits in )\S+/.exec((await cluster.master.ended).stderr);
    const next = await up(cluster.folder);
    await next.command('CONFIGURE');
    expect(await next.ask('GET', 'runs/1')).toMatchObject({ ending, problem, events: 100 });
    expect(existsSync(spooled)).toBe(false);
  });

  test('STOP gives up a write that never returns, and the ROS gets every event', async () => {
    const ros = await startRos();
    const { pc, crate, cluster } = await startOnFaultyPc({ output: { file: {}, ros: ros.config } });
    pc.set('hang-data');
    crate.send(3000);
    const record = await cluster.stop();
    const outputs = [
      { name: 'file', events: 100, givenUpEvents: 3000 },
      { name: 'ros', events: 3100 },
    ];
    expect(record).toMatchObject({ ending: 'incomplete', outputs });
    await eventually(() => ros.bytes().length).toBe(record.bytes);
    expectEvents(parseRobs(toWords(ros.bytes())), crate.sent);

    pc.clear('hang-data');
    await until(() => dataFiles(cluster.folder)[0].endsWith('.data'));
    expectEvents(readRun(cluster.folder), crate.sent.slice(0, 100));
    expectMissingInGaps(record, 'file', crate.sent, readRun(cluster.folder));
  });

  test.each([
    ['threads', false],
    ['processes', false],
    ['threads', true],
  ])('that hangs, busy, supervision and the port go on in %s, with capture %s', async (layout, capture) => {
    const { pc, crate, cluster } = await startOnFaultyPc({ layout, capture, ringBytes: 65536 });
    pc.set('hang');
    crate.flow(20_000);
    await until(() => crate.isBusy);
    await cluster.hasMessage('ERROR', /Cannot write.*the disk does not answer/);
    await cluster.hasMessage('ERROR', /The disk under .* does not answer/);
    await expect(cluster.ask('GET', 'runs')).rejects.toThrow(/does not answer/);
    expect((await cluster.status()).apps.filter(({ restarts }) => restarts > 0)).toEqual([]);
    pc.clear('hang');
    await cluster.buildsMore(5000);
    await cluster.reaches({ disk: { error: null } });
    crate.halt();
    await cluster.reaches({ events: crate.sent.length });
    expect(await cluster.stop()).toMatchObject({ ending: 'clean', events: crate.sent.length });
  });

  test('that hangs, the apps of a master that dies hold busy and end', async () => {
    const { pc, crate, cluster } = await startOnFaultyPc();
    pc.set('hang-data');
    crate.send(100);
    cluster.master.signal('SIGKILL');
    await eventually(() => membersOf(cluster.master.pid)).toEqual([]);
    expect(crate.isBusy).toBe(true);
    expect(readdirSync(runFolder(cluster.folder))).toContain('run.json');
  });
});
