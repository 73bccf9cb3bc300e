import { accessSync, constants, existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { reasonOf, SrodError } from '../../base/errors.js';
import type { ContainerFormat } from '../../formats/files/containers.js';
import { Header } from '../../formats/rob.js';
import { parseRunWord, RodHeader } from '../../formats/rod.js';
import type { FileSeries } from './run-file-writer.js';

/** A series of one file without a size limit, under a name that the user chose. It takes its stream and project from the metadata `like`. */
export function singleFile(
  path: string,
  format: ContainerFormat,
  {
    runNumber,
    metadata = [],
    crc = false,
    like = [],
  }: { runNumber: number; metadata?: string[]; crc?: boolean; like?: string[] },
): FileSeries {
  const valueOf = (key: string): string | undefined => like.find((text) => text.startsWith(key))?.slice(key.length);
  const [, streamType, stream] = /^(.*?)_(.*)$/.exec(valueOf('Stream=') ?? '') ?? ['', 'physics', 'srod'];
  const identity = { project: valueOf('Project=') ?? 'data_test', runNumber, streamType, stream, application: 'SROD' };
  return { format, crc, maxBytes: 0, identity, metadata, pathOf: () => path };
}

/** Fails now, rather than when the first event is there to be written. */
export function checkCanCreate(path: string): void {
  if (existsSync(path)) throw new SrodError(`${path} exists already, and srod overwrites no data. Name another file.`);
  try {
    accessSync(dirname(path), constants.W_OK);
  } catch (cause) {
    throw new SrodError(`Cannot create ${path}: ${reasonOf(cause)}.`, { cause });
  }
}

/** The run number in the first ROB fragment. */
export function runNumberOf(robs: Int32Array): number {
  return parseRunWord(robs[robs[Header.HeaderWords] + RodHeader.Run]).runNumber;
}
