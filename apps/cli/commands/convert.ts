import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { CONTAINER_FORMATS, type ContainerFormat } from '../../../libs/formats/files/containers.js';
import { checkCanCreate } from '../../../libs/run-files/writing/single-file.js';
import { convertRun } from '../../../tools/export/convert.js';
import { outputFormatOf } from '../options/output-format.js';
import { oneRunOf, openRun, sourceConfigOption, type SourceFlags } from '../options/run-sources.js';
import { withExamples } from '../options/parsers.js';

type ConvertFlags = SourceFlags & { format?: ContainerFormat; crc?: boolean };

async function convert(paths: string[], flags: ConvertFlags): Promise<void> {
  if (paths.length < 2) throw new SrodError('Name the run, and then the new file.');
  const output = paths[paths.length - 1];
  const format = outputFormatOf(output, flags.format);
  if (flags.crc && format === 'slink')
    throw new SrodError('--crc needs ROB fragments, which the slink format does not have.');
  checkCanCreate(output);
  await convertRun(openRun(oneRunOf(paths.slice(0, -1), flags), flags), output, format, flags.crc);
}

export function define(command: Command): void {
  withExamples(command, 'srod convert run.rob run.data', 'srod convert 12 whole.rob')
    .usage('[options] <run...> <output>')
    .argument(
      '<paths...>',
      "a run's folder, a run number or files, and then a new file that ends in .rob, .slink or .data",
    )
    .addOption(new Option('--format <format>', 'in place of the ending').choices(CONTAINER_FORMATS))
    .option('--crc', 'add a CRC to each ROB fragment that has no checksum')
    .addOption(sourceConfigOption())
    .action(convert);
}
