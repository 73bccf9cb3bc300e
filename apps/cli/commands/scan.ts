import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { formatCount, plural } from '../../../libs/base/text/units.js';
import { enabledConfigsOf, loadConfigOrPartition, type Partition } from '../../../libs/config/partition.js';
import { ConfigReading } from '../../../libs/config/reading.js';
import { conditionNamesProblem } from '../../../libs/schema/conditions.js';
import type { Config } from '../../../libs/schema/config.js';
import type { Status } from '../../../libs/run-control/status.js';
import { linkRegistersOf } from '../../../libs/sitcp/registers/board-plan.js';
import { checkCanCreate } from '../../../libs/run-files/writing/single-file.js';
import { Cluster } from '../../../api/launch/cluster.js';
import { labelOf, ScanMeter, parseQuantity } from '../../../tools/scan/quantity.js';
import { scanPageOf, resultOf, rowsOf, type ScanOutcome } from '../../../tools/scan/scan-result.js';
import { Scan, type ScanOrder, type ScanPoint } from '../../../tools/scan/scan.js';
import { parseValues } from '../../../tools/scan/values.js';
import { addAddressOptions, type AddressFlags, ControlClient } from '../control/control-client.js';
import { actOnConfig, countFrom, each, seconds, withExamples } from '../options/parsers.js';
import { interruption } from '../signals.js';
import { parseComment } from '../options/start-options.js';
import { showLiveLine } from '../../../libs/terminal/live-line.js';
import { readsBoardsOf } from '../control/own-cluster.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';
import { table } from '../../../libs/terminal/table.js';

interface ScanFlags extends AddressFlags {
  register?: string;
  set?: string;
  command?: string;
  values: string;
  step?: number;
  events?: number;
  duration?: number;
  link?: string[];
  comment?: string;
  plot?: string;
  word?: string;
  output?: string;
  force?: boolean;
  json?: boolean;
}

/** The cluster at the file's control port, if one is up there and reads the file's boards. */
async function clusterOf(loaded: Config | Partition, flags: ScanFlags): Promise<ControlClient | undefined> {
  const client = await ControlClient.at(flags).catch(() => undefined);
  const status = await client?.ask<Status>('GET', '/api/status').catch(() => undefined);
  return status?.links && readsBoardsOf(loaded, status) ? client : undefined;
}

async function withCluster(
  loaded: Config | Partition | undefined,
  warnings: string[],
  flags: ScanFlags,
  work: (client: ControlClient) => Promise<void>,
): Promise<void> {
  const client = loaded ? await clusterOf(loaded, flags) : await ControlClient.at(flags);
  if (client) tell(`Scanning on the cluster at ${client.url}.`);
  if (client) return work(client);
  if (!loaded || 'segments' in loaded)
    throw new SrodError('A partition is scanned while it is up. Start its segments and `srod partition` first.');
  const cluster = await Cluster.open({
    config: loaded,
    warnings,
    foundBy: flags.config ?? 'srod.yaml',
    showsMessages: true,
  });
  await work(new ControlClient(cluster.url, loaded.control.token)).finally(() => cluster.close());
}

function report(result: ScanOutcome, flags: ScanFlags): void {
  const [first] = result.points;
  const page = first && (flags.output ?? `scan-${result.register}-${first.runNumber}.html`);
  if (flags.json) printJson({ ...result, page });
  else if (first) print(`${result.quantity}\n${table(rowsOf(result))}`);
  if (page) writeNewFile(page, scanPageOf(result), flags.force ?? !flags.output);
  if (page) tell(`The plots are in ${page}.`);
}

async function scan(flags: ScanFlags): Promise<void> {
  const { set, register = set, command, events, duration, comment, output, word } = flags;
  if (register === undefined) throw new SrodError('Say what to scan, with --register or --set.');
  const nameProblem = set !== undefined && conditionNamesProblem([set]);
  if (nameProblem) throw new SrodError(`--set ${nameProblem}.`);
  if ((events ?? duration) === undefined) throw new SrodError('Say how long each run is, with --events or --duration.');
  if (output && existsSync(output) && !flags.force)
    throw new SrodError(`${output} exists already. Name another file, or add --force.`);
  if (output && !existsSync(output)) checkCanCreate(output);
  const order: ScanOrder = {
    register,
    isCondition: set !== undefined,
    command,
    values: parseValues(flags.values, flags.step, set === undefined),
    links: flags.link,
    limits: { events, durationSeconds: duration, comment },
  };
  const reading = new ConfigReading();
  const loaded = flags.url ? undefined : loadConfigOrPartition(flags.config ?? 'srod.yaml', reading);
  if (loaded) Scan.check(order, linkRegistersOf(...enabledConfigsOf(loaded)));
  // Hits are read from the runs' files, which another PC may have.
  const hasFiles = loaded && enabledConfigsOf(loaded).every((config) => config.output.file);
  const names = loaded ? enabledConfigsOf(loaded).flatMap(({ quantities = {} }) => Object.keys(quantities)) : [];
  const quantity = {
    ...parseQuantity(flags.plot ?? (hasFiles && !('segments' in loaded) ? 'hits' : 'rate'), names),
    word,
  };
  if (loaded && !hasFiles && quantity.kind !== 'rate')
    throw new SrodError(`--plot ${flags.plot} needs the runs' files. Add output.file, or plot the rate.`);

  const interrupted = interruption();
  await withCluster(loaded, reading.warnings, flags, async (client) => {
    const onPoint = (point: ScanPoint): void =>
      tell(
        `${taking.points.length} of ${order.values.length}: ${register} = ${point.value}, run ${point.runNumber}, ${plural(point.events, 'event')}, ${formatCount(point.flaggedEvents)} flagged`,
      );
    const taking: Scan = new Scan(client, order, new ScanMeter(quantity), onPoint);
    void interrupted.then(() => taking.cancellation.abort());
    const endLiveLine = showLiveLine(() => taking.progress);
    const result = (): ScanOutcome => resultOf(register, labelOf(quantity), taking.points, order.values.length);
    await taking.take().finally(() => {
      endLiveLine();
      report(result(), flags);
    });
    // With the rate, no events is a result: it is what a high threshold gives.
    const isWhole = taking.points.length === order.values.length && taking.points.some(({ events }) => events > 0);
    const { problems } = result();
    if (problems.length > 0 && !(isWhole && quantity.kind === 'rate'))
      throw new SrodError(problems.join(' ') + (order.isCondition ? '' : ' The register is as it was.'));
  });
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod scan --register window --values 100..500:50 --duration 10s',
    'srod scan --register depth --values 0..15 --events 2k --plot share:bunch=1',
    'srod scan --set x --values 0..10:2.5 --command ./move-stage --events 2k --plot tof',
  )
    .option('--register <name>', 'as the configuration names it')
    .addOption(
      new Option('--set <name>', 'a condition to scan, in place of a register').conflicts(['register', 'link']),
    )
    .option('--command <program>', 'run before each point, with the value in SROD_SET_<NAME>')
    .requiredOption('--values <list>', 'such as 0..15, 0..100:10 or 3,5,8')
    .option('--step <n>', 'of a range that has none of its own', countFrom(1))
    .option('--events <n>', 'of each run', countFrom(1))
    .option('--duration <seconds>', 'of each run', seconds)
    .option('--link <name>', 'set the register only on this link; may be repeated', each(String))
    .option('--comment <text>', 'kept with each run', parseComment)
    .option(
      '--plot <quantity>',
      'a quantity of the configuration, rate, hits (per event), mean:FIELD or share:FIELD=VALUE (default: hits, or the rate without files)',
    )
    .option('--word <type>', 'count only the hits of this type')
    .option('-o, --output <file>', 'the page of plots (default: scan-REGISTER-RUN.html)')
    .option('--force', 'replace the page if it exists')
    .option('--json', 'print the points as JSON');
  actOnConfig(addAddressOptions(command), scan);
}
