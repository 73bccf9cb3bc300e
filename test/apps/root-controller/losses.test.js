import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { outputOf } from '../../support/cli.js';
import { freePorts } from '../../support/fake-boards.js';
import { extendedL1id } from '../../support/spec.js';
import { NATS_SERVER, startRun } from './rig.js';

describe.skipIf(!NATS_SERVER)('a run goes on unharmed', () => {
  test('when NATS is killed and comes back', async () => {
    const rig = await startRun();
    await rig.nats.kill();
    await rig.segments.A1.hasMessage(/Lost NATS/);
    await rig.root.reaches({ state: 'RUNNING', segments: [{ reachable: false }, { reachable: false }] });
    await rig.buildsMore('C1');
    await rig.nats.start();
    await rig.hearsAll();
    await rig.root.hasMessage(/"A1\/[^}]*Lost NATS/);
    expect(await rig.stop()).toMatchObject({ ending: 'clean', events: rig.crates.A1.sent.length, restarts: [] });
    for (const name of ['A1', 'C1']) rig.expectData(name);
  });

  test('when the root is killed, and a new one stops and records it', async () => {
    const rig = await startRun();
    await rig.root.kill();
    await rig.buildsMore('C1');
    await rig.startRoot();
    await rig.hearsAll();
    expect(await rig.root.status()).toMatchObject({ state: 'RUNNING', runNumber: 1 });
    expect(await rig.stop()).toMatchObject({ ending: 'clean', events: rig.crates.A1.sent.length, restarts: [] });
    expect(await rig.root.ask('GET', 'runs')).toHaveLength(1);
    for (const name of ['A1', 'C1']) rig.expectData(name);
  });

  test('when a segment is killed, named and excluded', async () => {
    const rig = await startRun({ names: ['A1', 'A2', 'C1'] });
    await rig.segments.C1.kill();
    rig.crates.C1.isBusy = true;
    const lost = { name: 'C1', reachable: false, problem: expect.stringContaining('pc-C1') };
    await rig.root.reaches({ segments: [{ problem: null }, { problem: null }, lost] });
    await rig.root.hasMessage(/Segment C1: it is no longer heard from/);
    await expect(rig.root.command('PAUSE')).rejects.toThrow(/Segment C1: .*exclude/);

    await outputOf(rig.root.ctl('segment', 'exclude', 'C1'));
    await rig.buildsMore('A1');
    const record = await rig.stop();
    expect(record).toMatchObject({ ending: 'incomplete', events: rig.crates.A1.sent.length });
    expect(record.problem).toContain('C1');
    for (const name of ['A1', 'A2']) rig.expectData(name);
  });

  test('when a segment is killed and restarted into it', async () => {
    const rig = await startRun();
    await rig.segments.C1.kill();
    await rig.buildsMore('A1');
    await rig.startSegment('C1');
    await rig.root.hasMessage(/Segment C1 was restarted/);
    expect(await rig.segments.C1.status()).toMatchObject({ state: 'RUNNING', runNumber: 1 });
    await rig.buildsMore('C1');
    const record = await rig.stop();
    expect(record.restarts).toContainEqual(expect.objectContaining({ app: 'C1' }));
    expect(record).toMatchObject({ ending: 'incomplete', problem: expect.stringContaining('C1') });
    expect(rig.segments.C1.stderr + JSON.stringify(record)).not.toContain('aborted');
    rig.expectData('A1');

    const { sent } = rig.crates.C1;
    const fragments = rig.fragments('C1');
    const order = new Map(sent.map((trigger, index) => [extendedL1id(trigger), index]));
    const places = fragments.map(({ l1id }) => order.get(l1id));
    expect(places).toEqual([...new Set(places)].sort((a, b) => a - b));
    rig.expectData('C1', { fragments: fragments.slice(-100), triggers: sent.slice(-100) });
  });

  test('when a living segment is excluded and included again', async () => {
    const rig = await startRun();
    const board = (await rig.segments.C1.status()).links[1].name;
    await rig.root.ask('PUT', `links/${board}`, { removed: true });
    await rig.root.ask('PUT', 'segments/C1', { excluded: true });
    await rig.buildsMore('A1');
    await expect(rig.root.ask('PUT', 'segments/A1', { excluded: true })).rejects.toThrow(/last segment/);
    const path = join(rig.folder, 'partition.yaml');
    const file = JSON.parse(readFileSync(path, 'utf8'));
    const includeWith = (edit) => {
      const segments = [file.segments[0], { ...file.segments[1], ...edit }];
      writeFileSync(path, JSON.stringify({ ...file, segments }));
      return rig.root.ask('PUT', 'segments/C1', { excluded: false });
    };
    await expect(includeWith({ payload: 'decoded' })).rejects.toThrow(/changed in payload since run 1 began/);
    expect(await outputOf(rig.root.ctl('logs', '--link', board))).toContain('removed by the operator');
    await expect(
      includeWith({ output: { ros: { host: '127.0.0.1', port: (await freePorts(1))[0] } } }),
    ).rejects.toThrow(/Cannot connect/);
    await includeWith({ stopTimeoutMs: '6s' });
    expect((await rig.segments.C1.status()).links[1].state).toBe('removed');
    await rig.root.ask('PUT', `links/${board}`, { removed: false });
    await rig.buildsMore('C1');
    const record = await rig.stop();
    expect(record).toMatchObject({ ending: 'incomplete', problem: expect.stringContaining('C1') });
    expect(await rig.root.status()).toMatchObject({ events: record.events });
    rig.expectData('A1');
    rig.expectData('C1', { fragments: rig.fragments('C1').slice(-100), triggers: rig.crates.C1.sent.slice(-100) });
  });
});
