import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { plural } from '../../../libs/base/units.js';
import { CONTAINER_FORMATS, type ContainerFormat } from '../../../libs/formats/containers.js';
import { SAMPLED_METADATA } from '../../../libs/formats/event-storage.js';
import { EventBatch } from '../../../libs/run-files/event-batch.js';
import { fragmentsOf, RunFileReader } from '../../../libs/run-files/run-file-reader.js';
import { RunFileWriter } from '../../../libs/run-files/run-file-writer.js';
import { checkCanCreate, runNumberOf, singleFile } from '../../../libs/run-files/single-file.js';
import { isStandMetadata, standMetadata } from '../../../libs/run-files/stand-metadata.js';
import { DamageReport } from '../files/damage-report.js';
import { outputFormatOf } from '../files/output-format.js';
import { metadataOf, standOfFile } from '../files/stored-stand.js';
import { withExamples } from '../options.js';
import { Progress } from '../terminal/live-line.js';
import { print, tell } from '../terminal/output.js';

/** A file's own strings are passed on as they are, so that not even those of a newer srod are lost. */
function standMetadataFor(reader: RunFileReader, output: string, format: ContainerFormat): string[] {
  const own = metadataOf(reader).filter(isStandMetadata);
  if (format !== 'eventstorage') {
    if (own.length > 0)
      tell(`srod: ${format} has no room for the boards' descriptions. Keep the run's run.json beside ${output}.`);
    return [];
  }
  const stand = own.length > 0 ? undefined : standOfFile(reader);
  return stand ? standMetadata(stand) : own;
}

async function convert(
  input: string,
  output: string,
  flags: { format?: ContainerFormat; crc?: boolean },
): Promise<void> {
  const format = outputFormatOf(output, flags.format);
  if (flags.crc && format === 'slink')
    throw new SrodError('--crc needs ROB fragments, which the slink format does not have.');
  checkCanCreate(output);
  const reader = new RunFileReader(input);
  const progress = new Progress(input, reader.sizeBytes);
  const batch = new EventBatch();
  const metadata = standMetadataFor(reader, output, format);
  let writer: RunFileWriter | undefined;
  const open = (): RunFileWriter =>
    (writer ??= new RunFileWriter(
      singleFile(output, format, { runNumber: runNumberOf(batch.robs), metadata, crc: flags.crc }),
    ));
  const damage = new DamageReport(input);
  let [events, lostStatuses] = [0, 0];

  for (const item of reader.items()) {
    progress.update(item.offset);
    if (item.kind === 'damage') damage.add(item);
    if (item.kind === 'record' && item.strings.includes(SAMPLED_METADATA)) metadata.push(SAMPLED_METADATA);
    if (item.kind !== 'event') continue;
    events++;
    for (const view of fragmentsOf(item)) {
      damage.checkCrc(view, item);
      if (format === 'slink' && view.robStatus !== 0) lostStatuses++;
    }
    batch.add(item.robs.subarray(item.start, item.end));
    if (batch.isFull) await batch.writeTo(open());
  }
  if (events === 0) await open().open();
  await batch.writeTo(open());
  await open().close();
  progress.end();
  damage.end();
  print(`Wrote ${plural(events, 'event')} to ${output} as ${format}.`);
  // S-LINK has no ROB header, so a fragment that was known to be bad comes out looking good.
  const fateOfWrongCrcs = format === 'slink' ? 'slink cannot carry' : 'is kept as it is';
  const problems = [
    lostStatuses > 0 && `${plural(lostStatuses, 'fragment')} had a ROB status, which slink cannot carry.`,
    damage.wrongCrcs > 0 && `${plural(damage.wrongCrcs, 'fragment')} had a wrong CRC, which ${fateOfWrongCrcs}.`,
    damage.skipped > 0 && `What was damaged, in ${plural(damage.skipped, 'place')}, is left out.`,
  ].filter(Boolean);
  if (problems.length > 0) throw new SrodError(problems.join(' '));
}

export function define(command: Command): void {
  withExamples(command, 'srod convert run.rob run.data')
    .description("put a run file's fragments into another container")
    .argument('<input>', 'in any container')
    .argument('<output>', 'a new file, ending in .rob, .slink or .data')
    .addOption(new Option('--format <format>', 'in place of the ending').choices(CONTAINER_FORMATS))
    .option('--crc', 'add a CRC to each ROB fragment that has no checksum')
    .action(convert);
}
