import { describe, expect, test } from 'vitest';
import { eventually, until } from '../../support/cli.js';
import { startRun } from '../../support/cluster.js';
import { startRos } from '../../support/fake-boards.js';
import { expectEvents, readRun } from '../../support/run-output.js';
import { CORRUPT, parseRobs, toWords } from '../../support/spec.js';

const errorsOf = async (cluster) => (await cluster.messages()).filter(({ severity }) => severity === 'ERROR');

/** Large events and small rings, so that the socket buffers and the rings are soon full. */
async function runIntoXoff(config) {
  const ros = await startRos();
  const crate = { boards: 8, mostCells: 36 };
  const run = await startRun({ ringBytes: 65536, output: { ros: ros.config }, ...config }, { crate });
  ros.socket.pause();
  run.crate.flow(20_000);
  await run.cluster.isBusyFor('xoff');
  await until(() => run.crate.isBusy);
  return { ros, ...run };
}

describe('a ROS that holds XOFF', () => {
  test('raises busy until it reads again, and loses nothing', async () => {
    const { ros, crate, cluster } = await runIntoXoff();
    crate.halt();
    ros.socket.resume();
    await cluster.reaches({ busy: false, events: crate.sent.length });
    await until(() => !crate.isBusy);
    const { busySecondsByCause, busyFraction, ending, bytes } = await cluster.stop();
    expect(ending).toBe('clean');
    expect(Math.min(busyFraction, busySecondsByCause.xoff)).toBeGreaterThan(0);
    await eventually(() => ros.bytes().length).toBe(bytes);
    expectEvents(parseRobs(toWords(ros.bytes())), crate.sent);
  });

  test('cannot keep STOP from ending, which says how much it gave up', async () => {
    const { crate, cluster } = await runIntoXoff({ stopTimeoutMs: 300 });
    const { ending, problem, outputs } = await cluster.stop();
    expect(ending).toBe('incomplete');
    expect(problem).toMatch(/gave up [\d,]+ events/);
    expect(outputs[0].givenUpEvents).toBeGreaterThan(0);
    expect(outputs[0].events + outputs[0].givenUpEvents).toBeLessThanOrEqual(crate.sent.length);
  });
});

test('a ROS that goes is an error and holds busy, and is reconnected when it comes back', async () => {
  const ros = await startRos();
  const { crate, cluster } = await startRun({ output: { ros: ros.config } });
  crate.send(100);
  await cluster.reaches({ events: 100 });
  const { bytes } = await cluster.status();
  await eventually(() => ros.bytes().length).toBe(bytes);
  await ros.close();
  await cluster.isBusyFor('rosFailed');
  await until(() => crate.isBusy);
  await eventually(() => errorsOf(cluster)).toContainEqual(expect.objectContaining({ code: 0x005 }));
  crate.send(100);
  await ros.open();
  await cluster.reaches({ busy: false, events: 200 });
  const run = await cluster.stop();
  await eventually(() => ros.bytes().length).toBe(run.bytes);
  expectEvents(parseRobs(toWords(ros.bytes())), crate.sent);
});

describe('the TTC link holds busy', () => {
  test('while it is closed', async () => {
    const { crate, cluster } = await startRun();
    crate.send(100);
    await cluster.reaches({ events: 100 });
    await crate.links[0].close();
    await cluster.isBusyFor('ttcClosed');
    await until(() => crate.isBusy);
    await eventually(() => errorsOf(cluster)).toContainEqual(expect.objectContaining({ code: 0x005, link: 'ttc' }));
    await crate.links[0].open();
    crate.flow();
    await cluster.buildsMore();
    await cluster.stop();
    expectEvents(readRun(cluster.folder), crate.sent);
  });

  test('while it is silent and the boards send, and its lost frames still give fragments', async () => {
    const { crate, cluster } = await startRun({ linkTimeoutMs: 1000 });
    crate.send(200);
    crate.send(10, [0]);
    await cluster.isBusyFor('ttcSilent');
    await until(() => crate.isBusy);
    crate.send(100);
    await cluster.reaches({ busy: false, events: 310, flaggedEvents: 10 });
    await cluster.stop();
    const isLost = (event) => event >= 200 && event < 210;
    const triggers = crate.sent.map((trigger, event) => (isLost(event) ? { ...trigger, type: 0 } : trigger));
    const shapeOf = (_, event) => (isLost(event) ? { status: [CORRUPT, 0, 0] } : {});
    expectEvents(readRun(cluster.folder), triggers, { shapeOf });
  });
});

test('a full disk is an error and holds busy, STOP works, and the count is that of the file', async () => {
  const { crate, cluster } = await startRun({ stopTimeoutMs: 300 }, { shell: 'ulimit -f 1000' });
  crate.flow(10_000);
  await cluster.isBusyFor('fileFailed');
  await until(() => crate.isBusy);
  await eventually(() => errorsOf(cluster)).not.toEqual([]);
  const { events, ending, outputs } = await cluster.stop();
  expect(ending).toBe('incomplete');
  expect(events).toBeGreaterThan(0);
  expect(events + outputs[0].givenUpEvents).toBe(crate.sent.length);
  expectEvents(readRun(cluster.folder), crate.sent.slice(0, events));
});
