/** Finds the segments' parts of a partition's run. Each is in a folder of its own, which may be on another PC. */
import { basename, dirname, join, resolve } from 'node:path';
import { SrodError } from '../../base/errors.js';
import { formatEndpoint } from '../../base/network/net.js';
import { dataFilesIn } from '../../run-record/folder/run-directory.js';
import { runDirectoryOf } from '../../run-record/folder/run-names.js';
import type { Config } from '../../schema/config.js';
import { type FoundRun, isFolder, runsIn } from './found-run.js';
import { readRecordIn, type StoredRecord } from './stored-record.js';
import type { SegmentPapers } from './stored-segment.js';

/** Where runs are kept: as much as is needed of a configuration, or of a partition's file. */
export interface RunPlace {
  directory: string;
  segments?: { config: Config; enabled: boolean }[];
}

type Parts = NonNullable<FoundRun['parts']>;

const readable = (record: FoundRun['record']): StoredRecord | undefined =>
  typeof record === 'object' ? record : undefined;

const tookPart = (root: StoredRecord | undefined, name: string): boolean =>
  [...(root?.segments ?? []), ...(root?.gaps ?? [])].some(({ segment }) => segment === name);

function wholeOf(folder: string, record: FoundRun['record'], parts: Parts): FoundRun {
  const runs = parts.flatMap(({ found }) => found ?? []);
  const [files, isWhole] = [runs.flatMap(({ files }) => files), runs.every(({ isWhole }) => isWhole)];
  return { folder, files, record, isWhole, missingFiles: [], extraFiles: [], parts };
}

/** Undefined unless the folder has a partition's record or, for a run named by its `number`, `place` is a partition's. */
export function partitionRunIn(folder: string, number?: number, place?: RunPlace): FoundRun | undefined {
  if (isFolder(folder) ? dataFilesIn(folder).length > 0 : number === undefined) return undefined;
  const stored = readRecordIn(folder);
  const [record, today] = [readable(stored), place?.segments?.map(({ config }) => config)];
  const [configs, runNumber] = [record?.segmentConfigs ?? today, record?.runNumber ?? number];
  if (!configs || runNumber === undefined) return undefined;

  const parts = configs.flatMap((config): Parts => {
    const name = config.segment;
    // The whole tree may have been copied, and then the original must not stand in for what the copy lacks.
    const directories = [
      join(dirname(resolve(folder)), name),
      today?.find(({ segment }) => segment === name)?.directory,
      !today && basename(config.directory) !== name && config.directory,
    ];
    const own = directories
      .flatMap((directory) => (directory ? runDirectoryOf(directory, runNumber) : []))
      .find(isFolder);
    const [run] = own && dataFilesIn(own).length > 0 ? runsIn(own) : [];
    // A run that the segment took alone has the same number only by chance.
    const found =
      record && (readable(run?.record) ?? { partition: record.segment }).partition !== record.segment ? undefined : run;
    if (found) return [{ config, found: { ...found, record: found.record ?? { config } } }];
    return tookPart(record, name) && config.output.file ? [{ config }] : [];
  });
  if (parts.some(({ found }) => found)) return wholeOf(folder, stored, parts);
  if (!record) return undefined;
  throw new SrodError(
    `${folder} is a partition's run, and no segment's files are here. Copy each one's folder to where ${runDirectoryOf(join(dirname(folder), configs[0].segment), runNumber)} is for the first.`,
  );
}

/** Takes the runs that are segments' parts of one run together. One that is named twice counts once. */
export function withSegmentsJoined(runs: readonly FoundRun[]): FoundRun[] {
  const groups = new Map<string, FoundRun[]>();
  const isPartOfAnother = ({ files }: FoundRun): boolean =>
    runs.some((other) => other.parts?.some(({ found }) => found && resolve(found.files[0]) === resolve(files[0])));
  for (const run of runs.filter((one) => one.parts || !isPartOfAnother(one))) {
    const { partition, runNumber, config } = readable(run.record) ?? {};
    const key = partition && config && run.isWhole ? `${partition} ${runNumber}` : resolve(run.files[0]);
    const group = groups.get(key) ?? [];
    if (!group.some(({ files }) => resolve(files[0]) === resolve(run.files[0]))) groups.set(key, [...group, run]);
  }
  return [...groups.values()].flatMap((group) => {
    const parts = group.map((found) => ({ config: readable(found.record)?.config as Config, found }));
    const isJoinable = group.length > 1 && new Set(parts.map(({ config }) => config.sourceId)).size === group.length;
    return isJoinable ? wholeOf(group[0].folder, undefined, parts) : group;
  });
}

/** Each segment's descriptions for a run: from the root's record, beside the data or in `place`, or else as `place` has them today. */
export function segmentPapersOf(
  beside: StoredRecord | undefined,
  runNumber: number | undefined,
  place: RunPlace | undefined,
): SegmentPapers[] {
  const inPlace = place?.segments && runNumber ? readRecordIn(runDirectoryOf(place.directory, runNumber)) : undefined;
  const root = beside?.segmentConfigs ? beside : readable(inPlace);
  const all =
    root?.segmentConfigs?.map((config) => ({ config, enabled: tookPart(root, config.segment) })) ??
    place?.segments ??
    [];
  return all.map(({ config, enabled }) => ({
    name: config.segment,
    sourceId: config.sourceId,
    record: { ...root?.segments?.find(({ segment }) => segment === config.segment), config },
    ros: enabled ? config.output.ros && formatEndpoint(config.output.ros) : undefined,
  }));
}
