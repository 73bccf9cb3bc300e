import { parseConfig } from '../libs/config/load.js';
import { ConfigReading } from '../libs/config/reading.js';
import type { ConfigInput } from '../libs/schema/config.js';
import type { StartOptions, Status } from '../libs/run-control/status.js';
import type { RunSummary } from '../libs/run-record/run-summary.js';
import { Cluster } from './launch/cluster.js';
import { optionsOf } from './options.js';

export interface ReadoutOptions extends Omit<StartOptions, 'runs'> {
  /** Whether the logger writes to standard error, as well as to its file. */
  showMessages?: boolean;
}

export interface RunningReadout {
  /** The control port's URL. The port is any free one, unless the configuration names one. */
  readonly url: string;
  /** Resolves when the run has ended, at its limit or by `stop`. */
  readonly ended: Promise<RunSummary>;
  status(): Status;
  /** Stops the run if it is still going, and ends the cluster. It must be called, and may be called again. */
  stop(): Promise<RunSummary>;
}

/** Starts a cluster, with its master in this process, and resolves once its run has begun. */
export async function startReadout(input: ConfigInput, options: ReadoutOptions = {}): Promise<RunningReadout> {
  const { showMessages = false, ...start } = optionsOf('startReadout', options);
  const reading = new ConfigReading();
  const config = parseConfig({ control: { port: 0 }, ...input }, '.', undefined, reading);
  const cluster = await Cluster.open({ config, warnings: reading.warnings, showsMessages: showMessages });
  const { master } = cluster;
  const ended = new Promise<RunSummary>((resolve) => master.once('runEnded', resolve));
  master.on('broken', () => void master.stopRun().catch(() => undefined));
  try {
    await cluster.startRun(start);
  } catch (error) {
    await cluster.close();
    throw error;
  }
  let stopped: Promise<RunSummary> | undefined;
  return {
    url: cluster.url,
    ended,
    status: () => master.status(),
    stop: () => (stopped ??= cluster.close().then(() => ended)),
  };
}
