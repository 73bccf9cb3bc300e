import { describe, expect, test } from 'vitest';
import { configure, eventually, launch, outputOf, srod, until } from '../../../support/cli.js';
import { startRun, up } from '../../../support/cluster.js';
import { startCrate, startRos } from '../../../support/fake-boards.js';
import { readRun } from '../../../support/run-output.js';
import { boardFrame, extendedL1id, parseRobs, toWords, ttcFrame } from '../../../support/spec.js';
import { expectMissingInGaps } from './gaps.js';

/** The crate has an ECR before its 151st trigger. */
async function restartDataflowAfter(built, unbuilt) {
  const { crate, cluster } = await startRun();
  crate.send(built);
  await cluster.reaches({ events: built });
  crate.send(unbuilt, [2]);
  const { pid } = await cluster.app('eventbuilder');
  process.kill(pid, 'SIGKILL');
  await until(async () => ![pid, null].includes((await cluster.app('eventbuilder')).pid));
  await cluster.reaches({ busy: false });
  crate.send(50);
  await cluster.reaches({ events: built + 50 });
  return { crate, cluster, record: await cluster.stop() };
}

describe('rings that are lost', () => {
  test('leave a gap although an ECR falls into the restart', async () => {
    const { crate, cluster, record } = await restartDataflowAfter(100, 50);
    const gap = { cause: 'restart', afterEvent: 100, afterL1id: 99, resumedL1id: 1 << 24 };
    expect(record).toMatchObject({ ending: 'incomplete', events: 150, gaps: [gap] });
    expectMissingInGaps(record, 'file', crate.sent, readRun(cluster.folder));
  });

  test('leave none if the ids show that no trigger is missing', async () => {
    const { record } = await restartDataflowAfter(60, 0);
    expect(record).toMatchObject({ ending: 'clean', events: 110, gaps: [], restarts: [{ app: 'dataflow' }] });
  });
});

test.each(['threads', 'processes'])(
  'in %s, a restart with no busy line is clean if the ids follow on',
  async (layout) => {
    const { crate, cluster } = await startRun(
      { layout, busy: {} },
      { crate: Object.assign(await startCrate(), { isBusy: false }) },
    );
    crate.send(60);
    await cluster.ask('POST', 'restart');
    expect((await cluster.status()).problem).toMatch(/may be lost/);
    crate.send(60);
    expect(await cluster.stop()).toMatchObject({ ending: 'clean', events: 120 });
  },
);

describe('srod run ends incomplete, with exit code 1', () => {
  async function runWith(act) {
    const crate = await startCrate({ boards: 3 });
    const command = launch(['run', '--json'], { cwd: configure({ ...crate.config, linkTimeoutMs: 300 }) });
    await until(() => !crate.isBusy);
    crate.send(20);
    act(crate);
    command.signal('SIGINT');
    const { code, stdout } = await command.ended;
    expect(code).toBe(1);
    return JSON.parse(stdout);
  }

  test('if one board of three tells of triggers that no other link has', async () => {
    const record = await runWith((crate) => crate.send(30, [0, 1, 3]));
    const gap = { cause: 'unbuilt', afterEvent: 20, afterL1id: 19, resumedL1id: null };
    expect(record).toMatchObject({ ending: 'incomplete', events: 20, gaps: [gap] });
    expect(record.problem).toContain('board-2');
  });

  test('if the last trigger has only half a frame', async () => {
    const record = await runWith(({ links, sent }) =>
      links[0].socket.write(ttcFrame({ ...sent[0], l1id: 20 }).subarray(0, 12)),
    );
    expect(record).toMatchObject({ ending: 'incomplete', events: 20, gaps: [{ cause: 'unbuilt' }] });
    expect(record.links[0].leftoverBytes).toBe(12);
  });

  test('if all links send only junk from some point on', async () => {
    const record = await runWith(({ links }) =>
      links.forEach(({ socket }) => socket.write('no frame at all'.repeat(20))),
    );
    expect(record).toMatchObject({ ending: 'incomplete', events: 20, gaps: [{ cause: 'unbuilt', afterEvent: 20 }] });
  });

  test('if the L1ID jumps on all links', async () => {
    const record = await runWith((crate) => (crate.send(40, [0, 1, 2, 3]), crate.send(30)));
    const gap = { cause: 'jump', afterEvent: 20, afterL1id: 19, resumedL1id: 60 };
    expect(record).toMatchObject({ ending: 'incomplete', events: 50, gaps: [gap] });
  });
});

describe('a ROS that goes', () => {
  async function runAcross(end) {
    const ros = await startRos();
    const { crate, cluster } = await startRun({ output: { ros: ros.config } });
    const first = ros.socket;
    await end(ros, crate, cluster);
    await until(() => ros.socket !== first);
    await cluster.reaches({ busy: false });
    crate.send(20);
    await cluster.reaches({ events: 120 });
    return { ros, crate, record: await cluster.stop() };
  }

  test.each(['resetAndDestroy', 'end'])('with fragments unread, by %s, leaves a gap', async (leave) => {
    const { record } = await runAcross(async ({ socket }, crate, cluster) => {
      socket.pause();
      // Node itself reads a little ahead of a paused stream.
      socket._handle.readStop();
      crate.send(100);
      await cluster.reaches({ events: 100 });
      socket[leave]();
    });
    const gap = { cause: 'rosLost', output: 'ros', afterEvent: 0, resumedL1id: 100 };
    expect(record).toMatchObject({ ending: 'incomplete', gaps: [gap] });
  });

  test.each([
    ['reading', 'clean'],
    ['holding XOFF', 'incomplete'],
  ])('as the operator restarts the apps, %s, makes the run %s', async (how, ending) => {
    const { record } = await runAcross(async ({ socket }, crate, cluster) => {
      if (how !== 'reading') socket.pause();
      crate.send(100);
      await cluster.ask('POST', 'restart');
    });
    expect(record.ending).toBe(ending);
  });

  test("after a series' run has ended, with that run's fragments unread, leaves a gap in the next", async () => {
    const [ros, crate] = [await startRos(), await startCrate()];
    const cluster = await up(configure({ ...crate.config, output: { ros: ros.config } }));
    await cluster.command('CONFIG');
    await cluster.command('START', { events: 100, runs: 2 });
    const first = ros.socket.pause();
    crate.send(100);
    await cluster.reaches({ runNumber: 2, state: 'RUNNING' });
    first.resetAndDestroy();
    await until(() => ros.socket !== first);
    crate.send(100);
    await cluster.reaches({ state: 'CONNECTED', lastRun: { runNumber: 2 } });
    expect((await cluster.ask('GET', 'runs/2')).gaps).toMatchObject([
      { cause: 'rosLost', afterL1id: null, resumedL1id: 100 },
    ]);
  });

  test('in order, having read all, costs nothing', async () => {
    const { ros, crate, record } = await runAcross(async (ros, crate, cluster) => {
      crate.send(100);
      await cluster.reaches({ events: 100 });
      await eventually(() => ros.bytes().length).toBe((await cluster.status()).bytes);
      ros.socket.end();
    });
    expect(record).toMatchObject({ ending: 'clean', gaps: [] });
    await eventually(() => parseRobs(toWords(ros.bytes())).length).toBe(crate.sent.length);
  });
});

test('the record has each flag by link and event, the links that were left out, and the fate of every byte', async () => {
  const crate = await startCrate({ boards: 3 });
  crate.config.links[3].enabled = false;
  const { cluster } = await startRun({}, { crate });
  const builds = (count, silent) => (crate.send(count, silent), cluster.reaches({ events: crate.sent.length }));
  const [junk, padding] = [Buffer.from('no frame at all'), Buffer.alloc(400, 0xde)];
  await builds(10);
  crate.send(3, [1]);
  crate.links[1].socket.write(padding);
  await builds(30);
  crate.links[1].socket.write(junk);
  crate.send(1, [0]);
  await builds(30);
  await cluster.ask('PUT', 'links/board-2', { removed: true });
  await builds(25);
  const record = await cluster.stop();

  expect(record.ending).toBe('clean');
  expect(record.flagRanges).toEqual([
    { link: 'board-1', flag: 'missing', firstEvent: 11, lastEvent: 13, firstL1id: 10, lastL1id: 12, events: 3 },
    { link: 'ttc', flag: 'corrupt', firstEvent: 44, lastEvent: 44, firstL1id: 43, lastL1id: 43, events: 1 },
  ]);
  expect(record.absences).toMatchObject([
    { link: 'board-3', reason: 'disabled', firstEvent: 1, lastEvent: 99 },
    {
      link: 'board-2',
      reason: 'removed',
      firstEvent: 75,
      lastEvent: 99,
      lastL1id: extendedL1id(crate.sent[98]),
      events: 25,
    },
  ]);
  const bytesOf = (triggers, board) => Buffer.concat(triggers.map((trigger) => boardFrame(trigger, board))).length;
  expect(record.links.slice(1, 3)).toMatchObject([
    { builtBytes: bytesOf(crate.sent.toSpliced(10, 3), 0), paddingBytes: 400, discardedBytes: junk.length },
    {
      builtBytes: bytesOf(crate.sent.slice(0, 74), 1),
      paddingBytes: 0,
      discardedBytes: bytesOf(crate.sent.slice(74), 1),
    },
  ]);
  expect(record.links[1].receivedBytes).toBe(crate.links[1].socket.bytesWritten);

  const runs = (...args) => outputOf(srod(['runs', ...args], { cwd: cluster.folder }));
  expect(await runs()).toMatch(/REMOVED.*\n.*clean +board-2/);
  expect(await runs('show', 1)).toMatch(
    /board-2: removed in 25 events \(75 to 99\)[^]*board-1: missing in 3 events \(11 to 13\)/,
  );
  expect(await runs('export')).toMatch(
    /,removedLinks,disabledLinks,gaps,settingRegister,settingValue\n.*,board-2,board-3,0,,\n/,
  );
  await cluster.command('START');
  await cluster.hasMessage('WARNING', /Still removed.*run 2: board-2/);
});
