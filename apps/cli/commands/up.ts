import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { segmentOf } from '../../../libs/config/partition.js';
import { checkStartOptions } from '../../../libs/run-control/requests.js';
import { Cluster } from '../../../api/launch/cluster.js';
import { ConfigFile } from '../../../api/launch/config-file.js';
import { load } from '../../../api/launch/config-source.js';
import { readNatsAccess } from '../../../api/launch/nats-access.js';
import { actOnConfig, configOption, withExamples } from '../options/parsers.js';
import { interruption } from '../signals.js';
import { addStartOptions, type StartFlags, startOptionsOf } from '../options/start-options.js';
import { showLiveLine } from '../../../libs/terminal/live-line.js';
import { statusLine } from '../terminal/run-text.js';

interface UpFlags extends StartFlags {
  config: string;
  partition?: string;
  segment?: string;
  start?: boolean;
}

/** Opens a cluster that is in no partition. Unlike a segment, it never rejoins an earlier run. */
async function openAlone(path: string): Promise<Cluster> {
  const source = { path, kind: 'config' } as const;
  const loaded = load(source);
  const file = new ConfigFile(source, loaded);
  const cluster = await Cluster.open({ config: loaded.value, file, foundBy: path, showsMessages: true });
  cluster.master.tidyRuns();
  return cluster;
}

/** Opens a partition's segment. `srod ctl` with the partition's file finds the root, not this. */
async function openSegment(path: string, segment: string): Promise<[Cluster, { close(): Promise<void> }]> {
  // One PC alone needs no NATS, and does not load it.
  const { PartitionAgent } = await import('../../readout-master/partition/partition-agent.js');
  const { value: partition, ...reading } = load({ path, kind: 'partition' });
  const nats = readNatsAccess(partition.nats);
  const config = segmentOf(partition, segment);
  const file = new ConfigFile({ path, kind: 'segment', segment }, { ...reading, value: config });
  const cluster = await Cluster.open({ config, file, showsMessages: true });
  return [cluster, new PartitionAgent(cluster.master, { name: partition.name, nats })];
}

async function up({ config, segment, partition = segment && config, start, ...startFlags }: UpFlags): Promise<void> {
  const options = startOptionsOf(startFlags);
  if (!start && Object.keys(startFlags).length > 0)
    throw new SrodError("A run's number, type, limits, conditions and comment need --start.");
  checkStartOptions(options);
  if (partition && !segment) throw new SrodError('--partition and --segment go together.');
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
    'srod up --start --duration 1h --runs endless',
    'srod up --partition partition.yaml --segment A1',
  )
    .addOption(configOption())
    .option('--start', 'configure and start a run at once')
    .addOption(new Option('--partition <file>', 'join this partition').conflicts(['config', 'start']))
    .addOption(new Option('--segment <name>', 'as this segment').conflicts('start'));
  actOnConfig(addStartOptions(command), up);
}
