import { join } from 'node:path';
import type { Config, FileOutputConfig } from '../../schema/config.js';
import { FILE_ENDINGS } from '../../formats/files/containers.js';
import { eventStorageName, type FileIdentity, SAMPLED_METADATA } from '../../formats/files/event-storage.js';
import { boardMetadata } from '../link-metadata.js';
import type { FileSeries } from './run-file-writer.js';
import { eightDigits } from '../../run-record/folder/run-names.js';

export function fileSeriesOf(
  config: Config,
  output: FileOutputConfig,
  runNumber: number,
  directory: string,
): FileSeries {
  const { format, project, stream } = output;
  const application = `SROD-${config.segment}`;
  const identity: FileIdentity = { project, runNumber, streamType: config.runType, stream, application };
  const plainName = (fileNumber: number): string =>
    `${config.segment}.${eightDigits(runNumber)}.${String(fileNumber).padStart(4, '0')}${FILE_ENDINGS[format]}`;
  return {
    ...output,
    identity,
    metadata: [
      `Segment=${config.segment}`,
      `Payload=${config.payload}`,
      ...boardMetadata(config),
      ...(config.select ? [SAMPLED_METADATA] : []),
    ],
    pathOf: (fileNumber) =>
      join(directory, format === 'eventstorage' ? eventStorageName(identity, fileNumber) : plainName(fileNumber)),
  };
}
