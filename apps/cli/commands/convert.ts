import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { plural } from '../../../libs/base/units.js';
import { CONTAINER_FORMATS, type ContainerFormat } from '../../../libs/formats/containers.js';
import { SAMPLED_METADATA } from '../../../libs/formats/event-storage.js';
import { EventBatch } from '../../../libs/run-files/event-batch.js';
import type { FileEvent } from '../../../libs/run-files/file-items.js';
import { describeDamage, fragmentsOf, RunFileReader } from '../../../libs/run-files/run-file-reader.js';
import { RunFileWriter } from '../../../libs/run-files/run-file-writer.js';
import { checkCanCreate, runNumberOf, singleFile } from '../../../libs/run-files/single-file.js';
import { outputFormatOf } from '../files/output-format.js';
import { withExamples } from '../options.js';
import { Progress } from '../terminal/live-line.js';
import { print, tell } from '../terminal/output.js';

const MAX_DAMAGE_SHOWN = 20;

/** S-LINK has no ROB header, so without this a fragment that was known to be bad would come out looking good. */
function hasRobFindings(event: FileEvent): boolean {
  for (const view of fragmentsOf(event)) if (view.robStatus !== 0 || view.checkChecksum() === 'wrong') return true;
  return false;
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
  const metadata: string[] = [];
  let writer: RunFileWriter | undefined;
  const open = (): RunFileWriter =>
    (writer ??= new RunFileWriter(
      singleFile(output, format, { runNumber: runNumberOf(batch.robs), metadata, crc: flags.crc }),
    ));
  let [events, damages, lostFindings] = [0, 0, 0];

  for (const item of reader.items()) {
    progress.update(item.offset);
    if (item.kind === 'damage' && damages++ < MAX_DAMAGE_SHOWN)
      tell(`srod: ${input} is damaged ${describeDamage(item)}.`);
    if (item.kind === 'record' && item.strings.includes(SAMPLED_METADATA)) metadata.push(SAMPLED_METADATA);
    if (item.kind !== 'event') continue;
    events++;
    if (format === 'slink' && hasRobFindings(item)) lostFindings++;
    batch.add(item.robs.subarray(item.start, item.end));
    if (batch.isFull) await batch.writeTo(open());
  }
  if (events === 0) await open().open();
  await batch.writeTo(open());
  await open().close();
  progress.end();
  print(`Wrote ${plural(events, 'event')} to ${output} as ${format}.`);
  if (lostFindings > 0)
    throw new SrodError(`${plural(lostFindings, 'event')} had a ROB status or a wrong CRC, which slink cannot carry.`);
  if (damages > 0) throw new SrodError(`What was damaged, in ${plural(damages, 'place')}, is left out.`);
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
