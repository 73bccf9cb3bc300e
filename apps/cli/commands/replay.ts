import { type Command, Option } from 'commander';
import { formatCount, listCounts, plural } from '../../../libs/base/text/units.js';
import { BUILDER_COUNTERS, FAULT_KINDS } from '../../../libs/runtime/counters/layouts.js';
import { CONTAINER_FORMATS, type ContainerFormat } from '../../../libs/formats/files/containers.js';
import { kindOfStored } from '../../../libs/front-ends/load.js';
import { Log } from '../../../libs/runtime/log/log.js';
import { formatMessage } from '../../../libs/runtime/log/message.js';
import { boardMetadata } from '../../../libs/run-files/link-metadata.js';
import { RunFileWriter } from '../../../libs/run-files/writing/run-file-writer.js';
import { checkCanCreate, singleFile } from '../../../libs/run-files/writing/single-file.js';
import { pathOfSource } from '../../../libs/run-files/stored/find-runs.js';
import { readRecordIn } from '../../../libs/run-files/stored/stored-record.js';
import { Replay } from '../../eventbuilder/capture/replay.js';
import { sumOf } from '../../readout-master/account/figures.js';
import { outputFormatOf } from '../options/output-format.js';
import { placeOf, sourceConfigOption, type SourceFlags } from '../options/run-sources.js';
import { describerOption } from '../options/front-end-options.js';
import { withExamples } from '../options/parsers.js';
import { Progress } from '../../../libs/terminal/live-line.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';
import { facts } from '../../../libs/terminal/table.js';

interface ReplayFlags extends SourceFlags {
  output?: string;
  format?: ContainerFormat;
  json?: boolean;
  frontEnd?: string;
}

async function openOutput(
  { manifest, config }: Replay,
  { output, format }: ReplayFlags,
): Promise<RunFileWriter | undefined> {
  if (!output) return undefined;
  checkCanCreate(output);
  const options = { runNumber: manifest.runNumber, crc: config.output.file?.crc, metadata: boardMetadata(config) };
  const writer = new RunFileWriter(singleFile(output, outputFormatOf(output, format), options));
  await writer.open();
  return writer;
}

function report(parts: Replay[], flags: ReplayFlags): void {
  const [{ manifest, config }] = parts;
  const { events, flaggedEvents } = sumOf(
    ['events', 'flaggedEvents'],
    ...parts.map((part) => {
      const counts = BUILDER_COUNTERS.readApp(part.counters);
      return { ...counts, events: counts.events - part.manifest.eventsBefore };
    }),
  );
  const links = config.links.map(({ name }, link) => {
    const counts = parts.map(({ counters }) => BUILDER_COUNTERS.readLink(counters, link));
    return { name, ...sumOf(['discardedBytes'], ...counts), faults: sumOf(FAULT_KINDS, ...counts) };
  });
  if (flags.json) return printJson({ runNumber: manifest.runNumber, events, flaggedEvents, links });
  print(`Replayed run ${manifest.runNumber}: ${plural(events, 'event')}, ${formatCount(flaggedEvents)} flagged.`);
  const trouble = links.map(({ name, faults, discardedBytes }): [string, string] => [
    `Link ${name}`,
    listCounts({ ...faults, 'discarded bytes': discardedBytes }),
  ]);
  const details = facts([...trouble, ['File', flags.output]]);
  if (details) print(details);
}

async function replay(source: string, flags: ReplayFlags): Promise<void> {
  const path = pathOfSource(source, () => placeOf(flags));
  const stored = readRecordIn(path);
  const record = typeof stored === 'object' ? stored : undefined;
  const parts = Replay.allIn(path, record?.partition !== undefined);
  const [capture] = parts;
  const hasPassedLimit = (record?.events ?? 0) > (capture.manifest.eventLimit ?? Infinity);
  if (record && (hasPassedLimit || (record.spills !== undefined && record.ending === 'clean')))
    parts[parts.length - 1].eventLimit = record.events;
  const log = new Log('replay', (message) => tell(formatMessage(message)));
  const topic = { severity: 'ERROR', id: 'frontEndFailed', what: 'failures of the front end' } as const;
  const kind = await kindOfStored(capture.config, flags.frontEnd, (problem) => log.repeated(topic, () => problem));
  const writer = await openOutput(capture, flags);
  const progress = new Progress('Built', 0);
  let builtBytes = 0;
  for (const part of parts) {
    for (const { words, length } of part.batches(kind, log)) {
      await writer?.write(words, 0, length);
      progress.update((builtBytes += 4 * length));
    }
  }
  progress.end();
  log.close();
  await writer?.close();
  for (const { directory } of parts.filter(({ isCutShort }) => isCutShort)) {
    tell(`srod: The capture is cut short or damaged in ${directory}. It was replayed as far as it goes.`);
    process.exitCode = 1;
  }
  if (record?.problem) tell(`srod: The run itself was ${record.ending}. ${record.problem}`);
  report(parts, flags);
}

export function define(command: Command): void {
  withExamples(command, 'srod run --capture --duration 5', 'srod replay runs/run-00000001 --output again.rob')
    .argument('<run>', "a run's folder or number, or the folder of one of its captures")
    .option('-o, --output <file>', 'a new file for the fragments, ending in .rob, .slink or .data')
    .addOption(new Option('--format <format>', 'in place of the ending').choices(CONTAINER_FORMATS))
    .option('--json', 'print the counts as JSON')
    .addOption(describerOption())
    .addOption(sourceConfigOption())
    .action(replay);
}
