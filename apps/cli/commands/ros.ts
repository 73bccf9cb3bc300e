import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { formatEndpoint, LOOPBACK } from '../../../libs/base/network/net.js';
import { formatCount, plural } from '../../../libs/base/text/units.js';
import { hex } from '../../../libs/formats/wire.js';
import { checkCanCreate } from '../../../libs/run-files/writing/single-file.js';
import type { RosStatus } from '../../ros/protocol.js';
import { Recorder } from '../../ros/hlt/recorder.js';
import { RosServer } from '../../ros/ros-server.js';
import { each, integerFrom, seconds, share, withExamples } from '../options/parsers.js';
import { addDriverOptions, type DriverFlags } from '../options/ros-options.js';
import { interruption } from '../signals.js';
import { showLiveLine } from '../../../libs/terminal/live-line.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';
import { table } from '../../../libs/terminal/table.js';

interface RosFlags extends DriverFlags {
  host: string;
  port: number;
  requestPort: number;
  sourceId?: number[];
  driver: boolean;
  acceptShare: number;
  garbageCollection?: boolean;
  record?: string;
  duration?: number;
  json?: boolean;
}

function summaryLine({ links, requests, clears, notDeleted }: RosStatus): string {
  const fragments = plural(
    links.reduce((sum, link) => sum + link.fragments, 0),
    'fragment',
  );
  const xoff = links.some((link) => link.xoff) ? ', XOFF' : '';
  return `${fragments}, ${plural(requests, 'request')}, ${plural(clears, 'clear')}, ${formatCount(notDeleted)} not deleted${xoff}`;
}

function linkTable({ links }: RosStatus): string {
  const rows = links.map((link) => [
    hex(link.sourceId),
    ...[link.fragments, link.badFragments, link.stored, link.inOverflow, link.xoffs].map(formatCount),
  ]);
  return table([['SOURCE', 'FRAGMENTS', 'BAD', 'STORED', 'IN OVERFLOW', 'XOFFS'], ...rows]);
}

async function ros(flags: RosFlags): Promise<void> {
  const interrupted = interruption(flags.duration);
  if (flags.record && !flags.driver) throw new SrodError('--record needs the driver, which accepts the events.');
  if (flags.record) checkCanCreate(flags.record);
  const recorder = flags.record ? new Recorder(flags.record) : undefined;
  const driver = {
    requestShare: flags.requestShare,
    acceptShare: flags.acceptShare,
    clearAfterMs: flags.clearAfter,
    collectsGarbage: flags.garbageCollection === true,
    record: (robs: Int32Array[]) => recorder?.add(robs) ?? true,
  };
  const options = { ...flags, bufferBytes: flags.rosBuffer, maxRateHz: flags.rosRate, sourceIds: flags.sourceId };
  const server = new RosServer(options, flags.driver ? driver : undefined);
  const { host, port, requestPort } = await server.start();
  tell(`The ROS takes readout links on ${formatEndpoint({ host, port })}, and requests on port ${requestPort}.`);
  const endLiveLine = showLiveLine(() => summaryLine(server.system.status()));
  await (recorder ? Promise.race([interrupted, recorder.failed]) : interrupted);
  endLiveLine();
  server.drive(Infinity);
  server.close();
  await recorder?.close();

  const status = server.system.status();
  if (flags.json) return printJson({ ...status, recordedEvents: recorder?.events ?? 0 });
  print(`${summaryLine(status)}\n${linkTable(status)}`);
  if (recorder && existsSync(recorder.path)) print(`Recorded ${plural(recorder.events, 'event')} in ${recorder.path}`);
  else if (recorder) print(`No event was accepted, so ${recorder.path} was not made.`);
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod ros --port 25000 --record accepted.data',
    'srod ros --no-driver   # your harness requests and clears',
  )
    .option('--host <address>', 'where to listen; neither port has any authentication', LOOPBACK)
    .option('--port <port>', 'for readout links, as rob or slink', integerFrom(0, 65535), 25000)
    .option('--request-port <port>', 'for the requests of proto/ros.proto', integerFrom(0, 65535), 25001)
    .option(
      '--source-id <id>',
      'a link to expect before its first fragment; may be repeated',
      each(integerFrom(0, 0xffffffff)),
    )
    .option('--no-driver', 'leave requests and clears to a client');
  addDriverOptions(command)
    .option('--accept-share <share>', 'the share of events that the driver accepts', share, 0.01)
    .option('--garbage-collection', 'clear not-deleted events again once they have come')
    .option('--record <file>', 'write the accepted events to this EventStorage file')
    .option('--duration <seconds>', 'end after this time', seconds)
    .option('--json', 'print the counts as JSON')
    .action(ros);
}
