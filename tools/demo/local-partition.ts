import { type ChildProcess, fork, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { waitUntil } from '../../libs/base/clock.js';
import { SrodError } from '../../libs/base/errors.js';
import { LOOPBACK } from '../../libs/base/network/net.js';
import type { ConfigInput } from '../../libs/schema/config.js';
import type { Cluster } from '../../api/launch/cluster.js';
import { openRoot } from '../../api/launch/root.js';
import type { EmulatorControl } from '../../apps/panel/routes.js';

const SROD = fileURLToPath(new URL('../../apps/cli/main.js', import.meta.url));
const START_TIMEOUT_MS = 60_000;
/** The server ends when its standard input closes, so also if this process is killed. Debian puts it in /usr/sbin. */
const NATS_SCRIPT =
  'PATH="$PATH:/usr/sbin"; command -v nats-server >&2 || exit; nats-server "$@" & read _; kill $!; wait';

/**
 * A nats-server, a root controller and several segments, all on this PC. The children have process groups of their
 * own, so that Ctrl-C lets the root stop the run in order, and they end when this process does.
 */
export class LocalPartition {
  private nats?: ChildProcess;
  private readonly segments: ChildProcess[] = [];

  async open(
    directory: string,
    segments: ConfigInput[],
    control: ConfigInput['control'],
    emulator: EmulatorControl,
  ): Promise<Cluster> {
    mkdirSync(directory, { recursive: true });
    const path = join(directory, 'partition.yaml');
    const nats = { servers: [await this.startNats(directory)] };
    writeFileSync(
      path,
      stringify(
        { partition: `demo-${process.pid}`, nats, directory, control, segments },
        { aliasDuplicateObjects: false },
      ),
    );
    for (const { segment = '' } of segments) {
      this.segments.push(
        fork(SROD, ['up', '--partition', path, '--segment', segment], {
          detached: true,
          stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
        }),
      );
    }
    const root = await openRoot(path, emulator);
    await root.master.awaitSegments(START_TIMEOUT_MS);
    return root;
  }

  async close(): Promise<void> {
    const end = async (child: ChildProcess | undefined, how: () => void): Promise<void> => {
      if (child?.exitCode !== null || child.signalCode !== null) return;
      how();
      await once(child, 'exit');
    };
    await Promise.all(this.segments.map((segment) => end(segment, () => segment.kill('SIGTERM'))));
    await end(this.nats, () => this.nats?.stdin?.end());
  }

  private async startNats(directory: string): Promise<string> {
    const options = ['--addr', LOOPBACK, '--port', '-1', '--jetstream', '--store_dir', join(directory, 'nats')];
    const nats = (this.nats = spawn('/bin/sh', ['-c', NATS_SCRIPT, 'sh', ...options], {
      detached: true,
      stdio: ['pipe', 'ignore', 'pipe'],
    }));
    let said = '';
    nats.stderr.on('data', (chunk: Buffer) => (said = (said + chunk.toString()).slice(-4000)));
    await waitUntil(
      () => said.includes('Server is ready') || said.includes('[FTL]') || nats.exitCode !== null,
      START_TIMEOUT_MS,
    );
    const address = /client connections on (\S+)/.exec(said)?.[1];
    if (address) return `nats://${address}`;
    if (said) throw new SrodError(`nats-server did not start: ${said.trim().split('\n').at(-1)}`);
    throw new SrodError(
      'Several segments need nats-server on the PATH. On Debian or Ubuntu: apt-get install nats-server',
    );
  }
}
