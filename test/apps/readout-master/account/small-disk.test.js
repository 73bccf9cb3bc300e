import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempFolder } from '../../../support/cli.js';
import { startRun } from '../../../support/cluster.js';
import { UNSHARE } from '../../../support/namespaces.js';
import { runFolder } from '../../../support/run-output.js';

test.skipIf(!UNSHARE)(
  'a disk that fills up gives a warning with the time left, and still takes the record',
  async () => {
    const folder = tempFolder();
    mkdirSync(join(folder, 'runs'));
    const disk = { folder, prefix: [UNSHARE, '-rm'], shell: 'mount -t tmpfs -o size=3m none runs' };
    const { crate, cluster } = await startRun({ stopTimeoutMs: 300 }, disk);
    await cluster.hasMessage('WARNING', /has \d\.\d MB free/);
    crate.flow(1000);
    await cluster.reaches({ disk: { warning: expect.stringMatching(/free, for \d+ s at this rate/) } });
    const metrics = await (await fetch(`${cluster.url}/metrics`)).text();
    expect(metrics).toMatch(/^srod_disk_free_bytes\{segment="A1"\} \d{5,7}$/m);
    expect(metrics).toMatch(/^srod_disk_time_left_seconds\{segment="A1"\} \d+$/m);

    crate.flow(20_000);
    await cluster.isBusyFor('fileFailed');
    const { events } = await cluster.stop();
    const path = join(`/proc/${cluster.master.pid}/root`, runFolder(folder), 'run.json');
    expect(JSON.parse(readFileSync(path, 'utf8'))).toMatchObject({
      ending: 'incomplete',
      events,
      gaps: [{ afterEvent: events }],
    });
    expect((await cluster.status()).disk.error).toBeNull();
    await expect(cluster.command('START')).rejects.toThrow(/no space.*Make room/);
    expect(await cluster.ask('GET', 'runs')).toHaveLength(1);
  },
);
