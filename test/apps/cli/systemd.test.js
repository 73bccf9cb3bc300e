/** Sends the signals that systemd.kill(5) gives for the shipped units. systemd itself takes no part. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { eventually, jsonOf, membersOf, srod } from '../../support/cli.js';
import { startRun } from '../../support/cluster.js';
import { expectEvents, readRun } from '../../support/run-output.js';

function signalsOf(unit, { pid }) {
  const text = readFileSync(new URL(`../../../examples/systemd/${unit}.service`, import.meta.url), 'utf8');
  const isMixed = /^KillMode=(.*)$/m.exec(text)?.[1] === 'mixed';
  return {
    stop: () => ['SIGTERM', 'SIGCONT'].forEach((signal) => process.kill(isMixed ? pid : -pid, signal)),
    afterMainProcess: () =>
      (isMixed ? ['SIGKILL'] : ['SIGTERM', 'SIGCONT']).forEach((signal) => process.kill(-pid, signal)),
  };
}

describe.each([
  ['srod', 'threads'],
  ['srod-segment@', 'processes'],
])('under the unit %s, in %s', (unit, layout) => {
  async function startFlowing() {
    const run = await startRun({ layout, output: { file: {} } });
    run.crate.flow();
    await run.cluster.buildsMore();
    return { ...run, systemd: signalsOf(unit, run.cluster.master) };
  }

  test('systemctl stop ends the run clean', async () => {
    const { crate, cluster, systemd } = await startFlowing();
    systemd.stop();
    expect((await cluster.master.ended).code).toBe(0);
    expect(membersOf(cluster.master.pid)).toEqual([]);
    const record = await jsonOf(srod(['runs', 'show', 1, '--json'], { cwd: cluster.folder }));
    expect(record).toMatchObject({ ending: 'clean', events: crate.sent.length, restarts: [] });
  });

  test('a master that dies leaves busy on and the file closed', async () => {
    const { crate, cluster, systemd } = await startFlowing();
    cluster.master.signal('SIGKILL');
    systemd.afterMainProcess();
    await eventually(() => membersOf(cluster.master.pid)).toEqual([]);
    expect(crate.isBusy).toBe(true);
    const fragments = readRun(cluster.folder);
    expect(fragments.length).toBeGreaterThan(200);
    expectEvents(fragments, crate.sent.slice(0, fragments.length));
  });
});
