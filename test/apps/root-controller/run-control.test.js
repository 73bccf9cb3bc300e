import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connect } from '@nats-io/transport-node';
import { describe, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { REPLY, REQUEST } from '#dist/libs/run-control/partition/protocol.js';
import { eventually, expectFailure, outputOf, srod, until } from '../../support/cli.js';
import { runFolder } from '../../support/run-output.js';
import { NATS_SERVER, planPartition, startPartition, startRun } from './rig.js';

describe.skipIf(!NATS_SERVER)('a partition', () => {
  test("leaves no run if the root's beforeRun fails", async () => {
    const rig = await planPartition();
    const { root } = await rig.startAll();
    const path = join(rig.folder, 'partition.yaml');
    writeFileSync(path, JSON.stringify({ ...parse(readFileSync(path, 'utf8')), hooks: { beforeRun: ['false'] } }));
    await outputOf(root.ctl('config'));
    await expect(root.command('START')).rejects.toThrow(/beforeRun failed: false ended with 1/);
    expect(await root.ask('GET', 'runs')).toEqual([]);
  });

  test("waits for a segment's own beforeRun, which STOP cancels, and runs afterRun on a whole folder", async () => {
    const rig = await planPartition();
    const [path, listing, gate] = ['partition.yaml', 'listing', 'gate'].map((name) => join(rig.folder, name));
    const plan = parse(readFileSync(path, 'utf8'));
    plan.hooks = { afterRun: ['sh', '-c', 'ls "$SROD_RUN_FOLDER" > "$0.new"; mv "$0.new" "$0"', listing] };
    const waits = 'touch "$0.$SROD_RUN"; for i in $(seq 1200); do rm "$0" && exit; sleep 0.1; done';
    plan.segments[1].hooks = { beforeRun: ['sh', '-c', waits, gate] };
    writeFileSync(path, JSON.stringify(plan));
    const { root } = await rig.startAll();
    await root.command('CONFIG');
    const starting = root.command('START', { durationSeconds: 2 });
    await until(async () => (await root.status()).runSeconds > 2);
    writeFileSync(gate, '');
    await starting;
    rig.flow();
    await until(() => existsSync(listing));
    const [early, late] = (await root.ask('GET', 'runs/1')).segments;
    expect([early.seconds > 4, late.seconds >= 2]).toEqual([true, true]);
    expect(readFileSync(listing, 'utf8')).toBe('run.json\ntrend.json\n');

    const cancelled = expect(root.command('START')).rejects.toThrow(/Segment C1: .*beforeRun failed: sh was cancelled/);
    await until(() => existsSync(`${gate}.2`));
    expect(await root.command('STOP')).toMatchObject({ state: 'CONNECTED', error: null });
    await cancelled;
  });

  test('takes a run with one number, which no segment has used, and one record', async () => {
    const rig = await planPartition();
    mkdirSync(runFolder(join(rig.folder, 'C1'), 6), { recursive: true });
    const { root, crates } = await rig.startAll();
    await outputOf(root.ctl('config'));
    await expect(root.command('START', { runNumber: 6 })).rejects.toThrow(/Segment C1: Run number 6 has been used/);
    rig.write({ user: 'edited' });
    const start = ['start', '--comment', 'cosmics', '--run-type', 'Cosmics', '--set', 'beamGeV=5'];
    expect(await srod(['ctl', '-c', 'partition.yaml', ...start], { cwd: rig.folder })).toEqual({
      code: 0,
      stdout: expect.stringMatching(/RUNNING, run 7/),
      stderr: expect.stringMatching(/partition.yaml has changed in nats.*start srod anew/),
    });
    rig.flow();
    await rig.buildsMore('C1');

    const record = await rig.stop();
    const events = crates.A1.sent.length;
    expect(record).toMatchObject({ runNumber: 7, ending: 'clean', comment: 'cosmics', events, flaggedEvents: 0 });
    expect([record, ...record.segments].map(({ conditions }) => conditions)).toEqual(Array(3).fill({ beamGeV: 5 }));
    expect(record.segments).toMatchObject(
      ['A1', 'C1'].map((segment) => ({ segment, runNumber: 7, events, runType: 'cosmics' })),
    );
    expect(await root.ask('GET', 'runs')).toHaveLength(1);
    for (const name of ['A1', 'C1']) rig.expectData(name, { run: 0x02000007, fragments: rig.fragments(name, 7) });
    const sampled = async () => (await root.ask('GET', 'quality?segment=C1')).sampledEvents;
    expect(await sampled()).toBeGreaterThan(0);
    await root.ask('PUT', 'histograms/bcid', { x: { table: 'events', value: 'bcid' }, bins: [2, 0, 3564] });
    await expect(root.ask('PUT', 'histograms/bad', { x: 'tof', bins: [2, 0, 1] })).rejects.toThrow(/no quantity tof/);
    expect(Object.keys((await root.ask('GET', 'histograms')).histograms)).toEqual(['A1/bcid', 'C1/bcid']);
    const titles = (await root.ask('GET', 'quality')).plots.map(({ title }) => title);
    expect(titles).toEqual(expect.arrayContaining(['A1: pT number', 'C1: pT number']));
    await root.ask('DELETE', 'quality');
    expect(await sampled()).toBe(0);

    const metrics = await (await fetch(`${root.url}/metrics`)).text();
    for (const name of ['A1', 'C1']) {
      expect(metrics).toContain(`srod_events_total{segment="${name}"} ${events}\n`);
      expect(metrics).toContain(`srod_segment_up{segment="${name}"} 1\n`);
      await root.hasMessage(new RegExp(`"${name}/[^}]*Segment ${name} has joined`));
    }
    await expectFailure(srod(['partition'], { cwd: rig.folder }), /has a root controller already/);
    expect(await root.command('UNCONFIG')).toMatchObject({ state: 'INITIAL' });
  });

  test('names the segment and the cause of a failed transition, which can be tried again', async () => {
    const rig = await planPartition();
    const [root] = await Promise.all([rig.startRoot(), rig.startSegment('A1')]);
    await expect(root.command('CONFIG')).rejects.toThrow(/Segment C1: it has not joined.*pc-C1/);
    await rig.startSegment('C1');
    await rig.hearsAll();

    await rig.crates.C1.links[2].close();
    await expectFailure(root.ctl('config'), /Segment C1: .*C1-board-2/);
    expect(await root.status()).toMatchObject({ state: 'CONFIGURED', error: expect.not.stringContaining('A1') });
    await rig.crates.C1.links[2].open();
    expect(await root.command('CONFIG')).toMatchObject({ state: 'CONNECTED', error: null });
  });

  test('releases busy only when all segments run, and stops at an event limit', async () => {
    const rig = await startPartition();
    const { root, segments, crates, isBusy } = rig;
    await root.command('CONFIG');
    await until(() => crates.A1.isBusy && crates.C1.isBusy);
    // What each segment does is known from the moment at which its line is released.
    const states = [];
    let isWatching = true;
    for (const crate of Object.values(crates)) {
      let value = true;
      const set = (isOn) => {
        if (isWatching && value && !isOn) states.push(...Object.values(segments).map(({ status }) => status()));
        value = isOn;
      };
      Object.defineProperty(crate, 'isBusy', { get: () => value, set });
    }
    await root.command('START', { events: 505 });
    await until(() => !isBusy());
    // A request from a later release would still be under way when the test ends.
    isWatching = false;
    expect(await Promise.all(states)).toMatchObject(Array(4).fill({ state: 'RUNNING' }));

    rig.flow();
    await root.reaches({ state: 'CONNECTED' });
    await eventually(() => root.ask('GET', 'runs/1')).toMatchObject({ ending: 'clean', events: 505 });
    for (const name of ['A1', 'C1']) rig.expectData(name, { triggers: crates[name].sent.slice(0, 505) });
    expect(await root.command('START')).toMatchObject({ state: 'RUNNING', runNumber: 2 });
  });

  test('pauses, forces busy, and removes and restores a link from the root', async () => {
    const rig = await startRun();
    const { root, crates } = rig;
    for (const [hold, release] of [
      [() => root.command('PAUSE'), () => root.command('CONTINUE')],
      [true, false].map((forced) => () => root.ask('PUT', 'busy', { forced })),
    ]) {
      await hold();
      await until(() => crates.A1.isBusy && crates.C1.isBusy);
      await release();
      await rig.buildsMore('C1');
    }
    const linkState = async () => (await root.status()).links.find(({ name }) => name === 'C1-board-1').state;
    await outputOf(root.ctl('link', 'remove', 'C1-board-1'));
    await eventually(linkState).toBe('removed');
    await rig.buildsMore('C1');
    await root.ask('PUT', 'links/C1-board-1', { removed: false });
    await eventually(linkState).toBe('up');
    await expect(root.ask('PUT', 'links/nowhere', { removed: true })).rejects.toThrow(/nowhere/);
    await rig.buildsMore('C1');
    await rig.stop();
    rig.expectData('A1');
    const fragments = rig.fragments('C1');
    expect(fragments).toHaveLength(crates.C1.sent.length);
    rig.expectData('C1', { fragments: fragments.slice(-50), triggers: crates.C1.sent.slice(-50) });
  });

  test('has segments that hold busy until told, do a repeated request once, and refuse an overtaken one', async () => {
    const rig = await planPartition({ names: ['A1'] });
    const segment = await rig.startSegment('A1');
    await segment.hasMessage(/has joined/);
    const connection = await connect({ servers: rig.nats.address });
    onTestFinished(() => connection.close());
    const send = async (sequence, body) => {
      const bytes = REQUEST.encode({ sequence, ...body });
      return REPLY.decode((await connection.request('srod.tgc.segment.A1', bytes, { timeout: 40_000 })).data).error;
    };
    const start = { goTo: { state: 'RUNNING', runNumber: 5 } };
    expect(await Promise.all([send(10, start), send(10, start)])).toEqual(['', '']);
    expect(await send(11, start)).toBe('');
    expect(await send(9, { goTo: { state: 'INITIAL' } })).toMatch(/overtaken/);
    expect(await segment.status()).toMatchObject({ state: 'RUNNING', runNumber: 5, busyCauses: ['otherSegments'] });
    expect(rig.isBusy()).toBe(true);
    expect(await send(12, { setBusy: { isForced: false, awaitsOthers: false } })).toBe('');
    await until(() => !rig.isBusy());
    expect(await segment.ask('GET', 'runs')).toHaveLength(1);
  });
});
