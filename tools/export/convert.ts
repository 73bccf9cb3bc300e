import { rmSync } from 'node:fs';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { plural } from '../../libs/base/text/units.js';
import { type ContainerFormat } from '../../libs/formats/files/containers.js';
import { SAMPLED_METADATA, WRITING_SUFFIX } from '../../libs/formats/files/event-storage.js';
import { checksumTypeAt } from '../../libs/formats/fragment.js';
import { Checksum } from '../../libs/formats/rob.js';
import { EventBatch } from '../../libs/run-files/writing/event-batch.js';
import type { FileItem } from '../../libs/run-files/reading/file-items.js';
import { boardMetadata } from '../../libs/run-files/link-metadata.js';
import { linksIn } from '../../libs/run-files/stored/stored-links.js';
import { fragmentsOf } from '../../libs/run-files/reading/run-file-reader.js';
import { RunFileWriter } from '../../libs/run-files/writing/run-file-writer.js';
import { singleFile } from '../../libs/run-files/writing/single-file.js';
import { hasMetadata } from '../../libs/run-files/long-metadata.js';
import { STAND_KEY } from '../../libs/run-files/stand-metadata.js';
import type { ReadableRun } from '../../libs/run-files/stored/readable-run.js';
import { segmentMetadata, segmentsIn } from '../../libs/run-files/stored/segment-metadata.js';
import { DamageReport } from '../../libs/run-files/stored/damage-report.js';
import { Progress } from '../../libs/terminal/live-line.js';
import { print, tell } from '../../libs/terminal/output.js';

/** Metadata that is not copied: the new file writes its own, or it no longer holds. */
const RENEWED_METADATA = /^(GUID|Stream|Project|LumiBlock|Compression)=/;
/** The index of the trigger type in the run record, where the run's conditions begin. */
const FIRST_RUN_CONDITION = 5;

/** A file's own strings are passed on as they are, so that not even those of a newer srod are lost. */
function metadataFor(run: ReadableRun, output: string, format: ContainerFormat): string[] {
  const own = run.metadata.filter((text) => !RENEWED_METADATA.test(text));
  if (run.isSelection && !own.includes(SAMPLED_METADATA)) own.push(SAMPLED_METADATA);
  if (format !== 'eventstorage' && run.hasWholeEvents)
    tell(
      `srod: ${format} has no room for whole events. To have its fragments decoded, name the partition's file with --config.`,
    );
  else if (format !== 'eventstorage' && hasMetadata(STAND_KEY, own))
    tell(`srod: ${format} has no room for the boards' descriptions. Keep the run's run.json beside ${output}.`);
  if (hasMetadata(STAND_KEY, own) || linksIn(own) || segmentsIn(own).papers) return own;
  const config =
    run.segments[0].firstFragments.length === run.segments.flatMap(({ firstFragments }) => firstFragments).length &&
    run.record?.config;
  return [...own, ...(config ? boardMetadata(config) : segmentMetadata(run.segments))];
}

/** What the conversion loses of this item, if anything. */
function lossIn(item: FileItem, format: ContainerFormat): string | undefined {
  if (item.kind === 'record' && item.name === 'run' && item.words.slice(FIRST_RUN_CONDITION).some(Boolean))
    return "the run record's trigger type, detector mask and beam";
  if (item.kind !== 'event' || !item.header) return undefined;
  if (format !== 'eventstorage')
    return `the full events' headers, with their times and luminosity blocks, which ${format} cannot carry`;
  return item.header[checksumTypeAt(item.header, 0)] === Checksum.None ? undefined : "the full events' own checksums";
}

/** Copies a run's events into one new file. It tells what that loses, and fails at the end if any were damaged. */
export async function convertRun(
  run: ReadableRun,
  output: string,
  format: ContainerFormat,
  crc = false,
): Promise<void> {
  const progress = new Progress(run.name, run.sizeBytes);
  const batch = new EventBatch();
  const metadata = metadataFor(run, output, format);
  let writer: RunFileWriter | undefined;
  const open = (): RunFileWriter =>
    (writer ??= new RunFileWriter(
      singleFile(output, format, { runNumber: run.runNumber ?? 0, metadata, crc, like: [...run.metadata] }),
    ));
  // Half a copy would pass for a whole one, and stand in the way of another try.
  const giveUp = (cause: unknown): never => {
    if (cause instanceof SrodError) throw cause;
    rmSync(format === 'eventstorage' ? output + WRITING_SUFFIX : output, { force: true });
    throw new SrodError(`Cannot write ${output}: ${reasonOf(cause)}.`, { cause });
  };
  const damage = new DamageReport(run);
  const losses = new Set<string | undefined>();
  let [events, lostStatuses] = [0, 0];

  for (const item of run.items()) {
    progress.update(run.doneBytes);
    losses.add(lossIn(item, format));
    if (item.kind === 'damage') damage.add(item);
    if (item.kind !== 'event') continue;
    if (item.end > item.start) events++;
    for (const view of fragmentsOf(item)) {
      damage.checkCrc(view, item);
      if (format === 'slink' && view.robStatus !== 0) lostStatuses++;
    }
    if (item.header) batch.keepHeader(item.header);
    if (item.end === item.start) losses.add('events with no fragment');
    batch.add(item.robs.subarray(item.start, item.end));
    if (batch.isFull) await batch.writeTo(open()).catch(giveUp);
  }
  if (events === 0) await open().open();
  await batch.writeTo(open()).catch(giveUp);
  await open().close();
  progress.end();
  damage.end();
  print(`Wrote ${plural(events, 'event')} to ${output} as ${format}.`);
  for (const loss of losses) if (loss) tell(`srod: Left out ${loss}.`);
  // S-LINK has no ROB header, so a fragment that was known to be bad comes out looking good.
  const fateOfWrongCrcs = format === 'slink' ? 'slink cannot carry' : 'is kept as it is';
  const problems = [
    lostStatuses > 0 && `${plural(lostStatuses, 'fragment')} had a ROB status, which slink cannot carry.`,
    damage.wrongCrcs > 0 && `${plural(damage.wrongCrcs, 'fragment')} had a wrong CRC, which ${fateOfWrongCrcs}.`,
    damage.skipped > 0 && `What was damaged, in ${plural(damage.skipped, 'place')}, is left out.`,
  ].filter(Boolean);
  if (problems.length > 0) throw new SrodError(problems.join(' '));
}
