import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { loadConfig } from '../../../libs/config/load.js';
import { loadPartition, segmentOf } from '../../../libs/config/partition.js';
import type { Config } from '../../../libs/config/schema.js';
import { checkStartOptions } from '../../../libs/control/requests.js';
import { Cluster } from '../../launch/cluster.js';
import { readNatsAccess } from '../../launch/nats-access.js';
import { readAgain } from '../../launch/read-again.js';
import { configOption, withExamples } from '../options.js';
import { interruption } from '../signals.js';
import { addStartOptions, type StartFlags, startOptionsOf } from '../start-options.js';
import { showLiveLine } from '../terminal/live-line.js';
import { statusLine } from '../terminal/run-text.js';

interface UpFlags extends StartFlags {
  config: string;
  partition?: string;
  segment?: string;
  start?: boolean;
}

function openAlone(path: string): Promise<Cluster> {
  const readConfig = (): Promise<Config> => readAgain('loadConfig', path);
  return Cluster.open({ config: loadConfig(path), readConfig, showsMessages: true });
}

async function openSegment(path: string, name: string): Promise<[Cluster, { close(): Promise<void> }]> {
  // One PC alone needs no NATS, and does not load it.
  const { PartitionAgent } = await import('../../readout-master/partition-agent.js');
  const partition = loadPartition(path);
  const nats = readNatsAccess(partition.nats);
  const readConfig = async (): Promise<Config> => segmentOf(await readAgain('loadPartition', path), name);
  const cluster = await Cluster.open({ config: segmentOf(partition, name), readConfig, showsMessages: true });
  return [cluster, new PartitionAgent(cluster.master, { name: partition.name, nats })];
}

async function up({ config, partition, segment, start, ...startFlags }: UpFlags): Promise<void> {
  const options = startOptionsOf(startFlags);
  if (!start && Object.keys(startFlags).length > 0)
    throw new SrodError("A run's number, limits and comment need --start.");
  checkStartOptions(options);
  if (!partition !== !segment) throw new SrodError('--partition and --segment go together.');
  const interrupted = interruption();
  const [cluster, agent] = partition && segment ? await openSegment(partition, segment) : [await openAlone(config)];
  const endLiveLine = showLiveLine(() => statusLine(cluster.master.status()));
  // A failure is in the log and the status, and the operator can try again.
  if (start) cluster.startRun(options).catch(() => undefined);
  await interrupted;
  endLiveLine();
  // The run is stopped first, since NATS may not answer.
  await cluster.close().finally(() => agent?.close());
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod up --config srod.yaml &',
    'srod ctl config && srod ctl start',
    'srod up --start --duration 3600 --runs endless',
    'srod up --partition partition.yaml --segment A1',
  )
    .description('keep the cluster up for many runs, driven by `srod ctl` or by a partition')
    .addOption(configOption())
    .option('--start', 'configure and start a run at once')
    .addOption(new Option('--partition <file>', 'join this partition').conflicts(['config', 'start']))
    .option('--segment <name>', 'as this segment');
  addStartOptions(command).action(up);
}
