import { existsSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { configure, eventually, membersOf, tempFolder, until } from '../../support/cli.js';
import { startRun, up } from '../../support/cluster.js';
import { dataFiles, expectEvents, readRun, runFolder, withoutFirstBoard } from '../../support/run-output.js';
import { CORRUPT, extendedL1id } from '../../support/spec.js';

const smallFiles = (format) => ({ file: { format, maxBytes: 65536 } });

async function startFlowing(config) {
  const run = await startRun({ layout: 'processes', ...config });
  run.crate.flow(4000);
  await run.cluster.buildsMore();
  return run;
}

/** Signals an app, and waits until its successor is at work. */
async function strike(cluster, name, signal) {
  const { pid } = await cluster.app(name);
  process.kill(pid, signal);
  await until(async () => ![pid, null].includes((await cluster.app(name)).pid));
  // Busy says nothing about the logger. The new one is at work once it has passed on the news of its restart.
  const { restarts } = await cluster.app(name);
  if (name === 'logger') await until(() => cluster.master.stderr.includes(`Restart ${restarts} of`));
  await cluster.reaches({ busy: false });
  await cluster.buildsMore(600);
}

describe('in processes, a kill and then a freeze', () => {
  async function strikeTwice(name, config) {
    const run = await startFlowing(config);
    for (const signal of ['SIGKILL', 'SIGSTOP']) await strike(run.cluster, name, signal);
    const record = await run.cluster.stop();
    expect(record).toMatchObject({ ending: 'clean', events: run.crate.sent.length });
    return { ...run, record, fragments: readRun(run.cluster.folder) };
  }

  test.each(['rob', 'eventstorage'])('of the builder leave each event once in a series of %s files', async (format) => {
    const { crate, cluster, record, fragments } = await strikeTwice('eventbuilder', { output: smallFiles(format) });
    expectEvents(fragments, crate.sent);
    expect(dataFiles(cluster.folder).length).toBeGreaterThan(2);
    expect(record.restarts.map(({ reason }) => reason).join()).toMatch(/SIGKILL.*froze/);
  });

  test("of a board's collector cost only its data, with a flag", async () => {
    const { crate, record, fragments } = await strikeTwice('collector-board-1');
    const isFlagged = (event) => fragments[event].status[0] !== 0;
    expectEvents(fragments, crate.sent, {
      shapeOf: (trigger, event) => (isFlagged(event) ? withoutFirstBoard(trigger) : {}),
    });
    expect(record.flaggedEvents).toBeGreaterThan(0);
    expect(isFlagged(fragments.length - 1)).toBe(false);
  });

  test("of the TTC link's collector still give every trigger its fragment", async () => {
    const { crate, fragments } = await strikeTwice('collector-ttc');
    const isLost = (event) => fragments[event].status[0] !== 0;
    const triggers = crate.sent.map((trigger, event) => (isLost(event) ? { ...trigger, type: 0 } : trigger));
    expectEvents(fragments, triggers, { shapeOf: (_, event) => (isLost(event) ? { status: [CORRUPT, 0, 0] } : {}) });
  });

  test('of the logger cost no data', async () => {
    const { crate, cluster, fragments } = await strikeTwice('logger');
    expectEvents(fragments, crate.sent);
    await until(() => cluster.master.stderr.includes('Run 1 has ended'));
  });
});

test('a logger that hangs as it restarts does not hold up STOP', async () => {
  const { crate, cluster } = await startFlowing({ layout: 'threads' });
  const { pid } = await cluster.app('logger');
  process.kill(pid, 'SIGKILL');
  let successor = pid;
  await until(async () => (successor = (await cluster.app('logger')).pid ?? pid) !== pid);
  process.kill(successor, 'SIGSTOP');
  await cluster.stop();
  expectEvents(readRun(cluster.folder), crate.sent);
  expect(await cluster.app('logger')).toMatchObject({ pid: successor });
});

test('in threads, a killed dataflow process is restarted, and the gap is recorded', async () => {
  const { crate, cluster } = await startFlowing({ layout: 'threads' });
  const struck = strike(cluster, 'eventbuilder', 'SIGSTOP');
  await cluster.isBusyFor('restart');
  await struck;
  await strike(cluster, 'eventbuilder', 'SIGKILL');
  const { gaps, events } = await cluster.stop();
  expect(gaps.length).toBeGreaterThan(0);
  const isInGap = (id) => gaps.some(({ afterL1id, resumedL1id }) => id > afterL1id && id < resumedL1id);
  const kept = crate.sent.filter((trigger) => !isInGap(extendedL1id(trigger)));
  expectEvents(readRun(cluster.folder), kept);
  expect(events).toBe(kept.length);
});

test('a builder that keeps dying is given up, with busy held and the file closed', async () => {
  const { crate, cluster } = await startFlowing({ output: { file: {} } });
  for (let kills = 0; kills < 20 && !(await cluster.status()).error; kills++) {
    const { pid } = await cluster.app('eventbuilder');
    process.kill(pid, 'SIGKILL');
    await until(async () => (await cluster.app('eventbuilder')).pid !== pid);
    await until(async () => cluster.status().then(({ busy, error }) => error || !busy));
  }
  expect(await cluster.status()).toMatchObject({ busy: true, error: expect.stringContaining('not restarted again') });
  const { ending, events } = await cluster.stop();
  expect(ending).toBe('aborted');
  expect(events).toBeGreaterThan(200);
  expectEvents(readRun(cluster.folder), crate.sent.slice(0, events));
});

function sharedFilesOf(pid) {
  const paths = readdirSync(`/proc/${pid}/fd`).map((descriptor) => readlinkSync(`/proc/${pid}/fd/${descriptor}`));
  return paths.flatMap((path) => /(?<=^\/dev\/shm\/)\S+/.exec(path) ?? []);
}

test.each(['threads', 'processes'])('in %s, orphans hold busy, close the file and exit', async (layout) => {
  const { crate, cluster } = await startFlowing({ layout, output: { file: {} } });
  const shared = sharedFilesOf((await cluster.app('collector-ttc'))?.pid ?? cluster.master.pid);
  const { events } = await cluster.status();
  cluster.master.signal('SIGKILL');
  await eventually(() => membersOf(cluster.master.pid)).toEqual([]);
  await until(() => crate.isBusy);
  const fragments = readRun(cluster.folder);
  expect(fragments.length).toBeGreaterThanOrEqual(events);
  expectEvents(fragments, crate.sent.slice(0, fragments.length));
  expect(shared).not.toEqual([]);
  expect(readdirSync('/dev/shm').filter((name) => shared.includes(name))).toEqual([]);
});

test('after the whole group is killed, the next start marks the run as aborted and closes its file', async () => {
  const { crate, cluster } = await startFlowing({ layout: 'threads', output: { file: {} } });
  process.kill(-cluster.master.pid, 'SIGKILL');
  await cluster.master.ended;
  expect(dataFiles(cluster.folder)[0]).toMatch(/\.writing$/);
  const next = await up(cluster.folder);
  await next.hasMessage('WARNING', /Run 1.*abort/);
  const { ending, events } = await next.ask('GET', 'runs/1');
  expect(ending).toBe('aborted');
  expect(events).toBeGreaterThan(200);
  expectEvents(readRun(cluster.folder), crate.sent.slice(0, events));
  const health = async () => (await (await fetch(`${next.url}/healthz`)).json()).health;
  expect(await health()).toBe('warning');
  await next.command('CONFIG');
  expect(await next.command('START')).toMatchObject({ runNumber: 2 });
  for (const command of ['PAUSE', 'STOP', 'UNCONFIG']) {
    await next.command(command);
    expect(await (await fetch(`${next.url}/panel/view`)).text()).not.toMatch(/abort/);
  }
});

test("an aborted run's flags are those of its files, however large the last one is", async () => {
  const { crate, cluster } = await startRun({ output: { file: {} } });
  const sendWithFlag = async () => {
    crate.send(1, [1]);
    crate.send(20);
    await cluster.reaches({ events: crate.sent.length });
  };
  await sendWithFlag();
  const saved = () => JSON.parse(readFileSync(join(runFolder(cluster.folder), 'run.json')));
  await until(() => saved().flaggedEvents === 1);
  await sendWithFlag();
  process.kill(-cluster.master.pid, 'SIGKILL');
  await cluster.master.ended;
  // Its events follow once more, and again, up to 70 MB.
  const [path] = dataFiles(cluster.folder);
  const bytes = readFileSync(path);
  const first = bytes.indexOf(Buffer.from('cccc3412', 'hex'));
  const [events, copies] = [Buffer.from(bytes.subarray(first, -40)), Math.ceil(70e6 / (bytes.length - first))];
  const all = Buffer.concat([bytes.subarray(0, first), ...Array(copies).fill(events), bytes.subarray(-40)]);
  writeFileSync(path, all);
  const next = await up(cluster.folder);
  await next.hasMessage('WARNING', /Run 1.*abort/);
  expect(await next.ask('GET', 'runs/1')).toMatchObject({
    events: 42 * copies,
    flaggedEvents: 2 * copies,
    flags: { missing: 2 * copies },
  });
});

test('a frozen archivist is among the apps and is replaced, and the disk is not blamed', async () => {
  const { cluster } = await startFlowing();
  const { pid } = await cluster.app('archivist');
  process.kill(pid, 'SIGSTOP');
  expect(await cluster.stop()).toMatchObject({ ending: 'clean' });
  await cluster.hasMessage('WARNING', /archivist froze, and is restarted/);
  expect(await cluster.app('archivist')).toMatchObject({ pid: expect.any(Number), restarts: 1 });
  expect(JSON.stringify(await cluster.messages())).not.toMatch(/does not answer/);
});

test('a builder that hangs in a module does not outlive its master', async () => {
  const folder = tempFolder();
  const source = `import { writeFileSync } from 'node:fs';
    export default { name: 'hangs', l1idBits: 12, scan() {}, describePayload() {},
      createWriter() { for (writeFileSync(${JSON.stringify(join(folder, 'hanging'))}, ''); ; ); } };`;
  writeFileSync(join(folder, 'hangs.mjs'), source);
  const links = [{ name: 'one', kind: 'board', host: '127.0.0.1', port: 1 }];
  const cluster = await up(configure({ sourceId: 1, frontEnd: './hangs.mjs', links }, folder));
  cluster.command('CONFIGURE').catch(() => undefined);
  await until(() => existsSync(join(folder, 'hanging')));
  cluster.master.signal('SIGKILL');
  await eventually(() => membersOf(cluster.master.pid)).toEqual([]);
});

test('the links must be quiet for 100 ms after a hook that may have reset them', async () => {
  const stamp = join(tempFolder(), 'ended');
  await startRun({ hooks: { beforeRun: ['sh', '-c', `sleep 0.2; date +%s%3N > ${stamp}`] } });
  expect(Date.now() - Number(readFileSync(stamp, 'utf8'))).toBeGreaterThanOrEqual(100);
});
