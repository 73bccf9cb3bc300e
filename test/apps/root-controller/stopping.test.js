import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually } from '../../support/cli.js';
import { runFolder } from '../../support/run-output.js';
import { NATS_SERVER, startPartition, startRun } from './rig.js';

const metricsOf = async ({ url }) => (await fetch(`${url}/metrics`)).text();

describe.skipIf(!NATS_SERVER)('a partition can be stopped', () => {
  test("when a segment's record is larger than any message", async () => {
    const rig = await startRun();
    const folder = runFolder(join(rig.folder, 'A1'));
    for (let file = 2; file <= 20_000; file++)
      writeFileSync(join(folder, `A1.00000001.${String(file).padStart(4, '0')}.rob`), '');
    const { ending, files } = await rig.stop();
    expect(JSON.stringify(files).length).toBeGreaterThan(1 << 20);
    expect([ending, files.length, files[19_999]]).toEqual(['clean', 20_001, join(folder, 'A1.00000001.20000.rob')]);
  });

  test('when a segment is dead, whose metrics are gone by then', async () => {
    const rig = await startRun();
    await rig.segments.C1.kill();
    await rig.root.reaches({ segments: [{ reachable: true }, { reachable: false }] });
    const ofC1 = async () => (await metricsOf(rig.root)).split('\n').filter((line) => line.includes('"C1"'));
    expect(await ofC1()).toEqual(['srod_segment_up{segment="C1"} 0', 'srod_segment_excluded{segment="C1"} 0']);
    const record = await rig.stop();
    expect(record).toMatchObject({ ending: 'incomplete', gaps: [{ cause: 'segmentLost', segment: 'C1' }] });
    rig.expectData('A1');
    await rig.root.ask('PUT', 'segments/C1', { excluded: true });
    expect(await ofC1()).toEqual(['srod_segment_excluded{segment="C1"} 1']);
  });

  test('by a new root after NATS has come back empty, since the old one saved its state again', async () => {
    const rig = await startRun({ names: ['A1', 'A2', 'C1'] });
    await rig.root.ask('PUT', 'segments/A2', { excluded: true });
    await rig.nats.kill();
    await rig.root.reaches({ error: expect.stringContaining("Cannot keep the partition's state") });
    await expect(rig.root.command('STOP')).rejects.toThrow(/NATS does not answer/);
    await rig.nats.start({ isEmpty: true });
    await rig.root.hasMessage(/kept in NATS again/);
    await rig.root.kill();
    await rig.startRoot();
    await rig.hearsAll();
    expect(await rig.root.status()).toMatchObject({ state: 'RUNNING', segments: [{}, { excluded: true }, {}] });
    expect(await rig.stop()).toMatchObject({ events: rig.crates.A1.sent.length });
  });

  test('by a new root that finds nothing in NATS, and one segment dead', async () => {
    const rig = await startPartition();
    await rig.root.command('CONFIG');
    await rig.root.command('START', { comment: 'night' });
    rig.flow();
    await rig.buildsMore('A1');
    await Promise.all([rig.root.kill(), rig.segments.C1.kill(), rig.nats.kill()]);
    await rig.nats.start({ isEmpty: true });
    await rig.startRoot();
    await eventually(async () => (await rig.root.status()).commands).toContain('STOP');
    const record = await rig.stop();
    expect(record).toMatchObject({
      runNumber: 1,
      comment: 'night',
      ending: 'incomplete',
      events: rig.crates.A1.sent.length,
    });
    expect(await rig.segments.A1.status()).toMatchObject({ state: 'CONNECTED' });
  });

  test('when a segment is frozen, which is stopped once it is back', async () => {
    const rig = await startRun();
    rig.segments.C1.signal('SIGSTOP');
    expect(await rig.stop()).toMatchObject({ ending: 'incomplete' });
    rig.segments.C1.signal('SIGCONT');
    await rig.segments.C1.reaches({ state: 'CONNECTED' });
    await eventually(() => rig.root.ask('GET', 'runs/1')).toMatchObject({
      segments: [{ segment: 'A1' }, { segment: 'C1' }],
    });
  });

  test('and is not clean if a segment was stopped at its own port', async () => {
    const rig = await startRun();
    rig.halt();
    await rig.segments.C1.command('STOP');
    await rig.root.reaches({ problem: expect.stringContaining('Segment C1 was lost, stopped or excluded') });
    expect(await metricsOf(rig.root)).toContain('srod_run_incomplete{segment="tgc"} 1');
    expect(await rig.stop()).toMatchObject({ ending: 'incomplete', restarts: [{ app: 'C1' }] });
  });

  test('and is not clean if its segments have different numbers of events', async () => {
    const rig = await startRun();
    rig.halt();
    rig.crates.A1.send(1);
    expect(await rig.stop()).toMatchObject({
      ending: 'incomplete',
      problem: expect.stringContaining('different numbers'),
    });
  });
});
