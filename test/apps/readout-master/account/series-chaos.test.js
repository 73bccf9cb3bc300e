/** A series under strikes in each state. Its records together must account for every trigger that the boards sent. */
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { configure, jsonOf, srod, until } from '../../../support/cli.js';
import { up } from '../../../support/cluster.js';
import { startCrate } from '../../../support/fake-boards.js';
import { dataFiles, readRun, runFolder } from '../../../support/run-output.js';
import { extendedL1id, rawPayload, seeded } from '../../../support/spec.js';

const FIRST_SEED = Number(process.env.CHAOS_SEED ?? 0);
const SERIES = Number(process.env.CHAOS_RUNS ?? 4);
const STEPS = ['RUNNING', 'STOPROIB', 'STOPDC', 'STOPRECORDING', 'STOPARCHIVING', 'START', 'file made'];

/** Resolves as soon as the series is seen at that step or past it, to its status from before. */
async function reach(cluster, step) {
  const isSettled = ({ state, transition, events }) => state === 'RUNNING' && !transition && events > 0 && events < 200;
  const before = await until(() => cluster.status().then((status) => isSettled(status) && status));
  const hasNextFile = () =>
    existsSync(runFolder(cluster.folder, before.runNumber + 1)) &&
    dataFiles(cluster.folder, before.runNumber + 1).length > 0;
  for (let polls = 0; polls < 100_000; polls++) {
    if (step === 'file made') {
      if (hasNextFile()) break;
      await sleep(1);
      continue;
    }
    const { transition, runNumber } = await cluster.status();
    if (runNumber > before.runNumber || STEPS.indexOf(transition ?? 'RUNNING') >= STEPS.indexOf(step)) break;
  }
  return before;
}

async function takeStruckSeries(layout, random) {
  const crate = await startCrate({ ecrAt: [900, 2000, 5100] });
  const cluster = await up(configure({ ...crate.config, layout }));
  await cluster.command('CONFIG');
  crate.flow(2000);
  await cluster.command('START', { events: 400, runs: 'endless' });
  const story = [];
  const frozenAt = random.pick(STEPS);
  for (const step of STEPS) {
    const { apps, runNumber } = await reach(cluster, step);
    const [{ pid }, signal] = [
      apps.find(({ name }) => name === 'eventbuilder'),
      step === frozenAt ? 'SIGSTOP' : 'SIGKILL',
    ];
    process.kill(pid, signal);
    story.push(`${signal} at ${step} of run ${runNumber}`);
    await until(async () => {
      const now = await cluster.status();
      expect(now.error).toBeNull();
      return now.runNumber > runNumber + 1;
    });
  }
  await until(() => cluster.command('STOP').catch(() => false));
  crate.halt();
  const records = (await cluster.ask('GET', 'runs')).reverse();
  const runs = records.map((record) => ({ ...record, fragments: readRun(cluster.folder, record.runNumber) }));
  return { runs, sent: crate.sent, story: `${layout}: ${story.join(', ')}` };
}

test.each(Array.from({ length: SERIES }, (_, nth) => FIRST_SEED + nth))(
  'a series loses nothing unseen: seed %i',
  async (seed) => {
    const layout = seed % 2 === 0 ? 'processes' : 'threads';
    const { runs, sent, story } = await takeStruckSeries(layout, seeded(seed));
    const byId = new Map(sent.map((trigger) => [extendedL1id(trigger), trigger]));
    const idsOf = ({ fragments }) => fragments.map(({ l1id }) => l1id >>> 0);
    const all = runs.flatMap(idsOf);
    expect(
      all.filter((id, nth) => id <= all[nth - 1]),
      story,
    ).toEqual([]);
    expect(
      runs.map(({ followsRun }) => followsRun),
      story,
    ).toEqual([undefined, ...runs.slice(0, -1).map(({ runNumber }) => runNumber)]);
    for (const { l1id, payload, status } of runs.flatMap(({ fragments }) => fragments))
      if (status[0] === 0 && payload.join() !== rawPayload(byId.get(l1id >>> 0)).join())
        expect.fail(`${l1id} is wrong. ${story}`);

    // A gap that is open at an end reaches only to the next event that any run has.
    const spans = runs.flatMap(({ gaps }) =>
      gaps.map(({ afterL1id, resumedL1id }) => [
        afterL1id ?? -1,
        resumedL1id ?? all.find((id) => id > afterL1id) ?? Infinity,
      ]),
    );
    const [inFiles, last] = [new Set(all), all.at(-1)];
    const missing = [...byId.keys()].filter((id) => id < last && !inFiles.has(id));
    expect(
      missing.filter((id) => !spans.some(([after, before]) => id > after && id < before)),
      story,
    ).toEqual([]);
    expect(
      spans.filter(([after]) => after < 0),
      story,
    ).toEqual([]);
    expect(
      runs.filter(({ ending, gaps }) => ending !== (gaps.length > 0 ? 'incomplete' : 'clean')),
      story,
    ).toEqual([]);
    // Its rings outlive the builder.
    if (layout === 'processes') expect([missing, spans], story).toEqual([[], []]);
    if (process.env.CHAOS_RUNS)
      console.log(`${runs.length} runs, ${missing.length} missing in ${spans.length} gaps. ${story}`);
  },
  180_000,
);

test("a jump at a run's first event is a gap from the last run's last event", async () => {
  const crate = await startCrate({ ecrAt: [] });
  const cluster = await up(configure(crate.config));
  await cluster.command('CONFIG');
  await cluster.command('START', { events: 100, runs: 2 });
  crate.send(100);
  await cluster.reaches({ runNumber: 2, state: 'RUNNING', transition: null });
  crate.send(50, [0, 1, 2]);
  crate.send(100);
  await cluster.reaches({ state: 'CONNECTED', lastRun: { runNumber: 2, ending: 'incomplete', isAtLimit: true } });
  expect(await cluster.ask('GET', 'runs/2')).toMatchObject({
    problem: expect.stringContaining('jumps from 0x00000063 to 0x00000096'),
    gaps: [{ cause: 'jump', afterEvent: 0, afterL1id: 99, resumedL1id: 150 }],
  });
});

test.each(['STOP', 'SHUTDOWN'])('at %s, the triggers that wait for further runs go into the last', async (command) => {
  const crate = await startCrate();
  const cluster = await up(configure({ ...crate.config, capture: true }));
  await cluster.command('CONFIG');
  await cluster.command('START', { events: 10, runs: 'endless' });
  crate.send(20_000);
  await until(async () => (await cluster.status()).runNumber > 2);
  await cluster.command(command);
  const runs = (await cluster.ask('GET', 'runs')).reverse();
  expect(runs.filter(({ ending }) => ending !== 'clean')).toEqual([]);
  const ids = runs.flatMap(({ runNumber }) => readRun(cluster.folder, runNumber).map(({ l1id }) => l1id >>> 0));
  expect(ids).toEqual(crate.sent.map(extendedL1id));
  const { runNumber, events } = runs.at(-1);
  // As left by a builder that died as it began its capture.
  renameSync(
    join(runFolder(cluster.folder, runNumber), 'capture'),
    join(runFolder(cluster.folder, runNumber), 'capture-2'),
  );
  mkdirSync(join(runFolder(cluster.folder, runNumber), 'capture'));
  expect(await jsonOf(srod(['replay', runNumber, '--json'], { cwd: cluster.folder }))).toMatchObject({ events });
});
