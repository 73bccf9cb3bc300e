import { type ContainerFormat, CONTAINER_FORMATS, FILE_ENDINGS } from '../../../libs/formats/files/containers.js';
import { SrodError } from '../../../libs/base/errors.js';

/** The container that was asked for, or else the one that the file's ending stands for. */
export function outputFormatOf(path: string, asked: ContainerFormat | undefined): ContainerFormat {
  const format = asked ?? CONTAINER_FORMATS.find((known) => path.toLowerCase().endsWith(FILE_ENDINGS[known]));
  if (!format) throw new SrodError(`End ${path} in ${Object.values(FILE_ENDINGS).join(', ')}, or give --format.`);
  return format;
}
