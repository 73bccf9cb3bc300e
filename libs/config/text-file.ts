import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { legacyHookDecode as decodeByBom } from '@exodus/bytes/encoding-lite.js';
import { reasonOf, SrodError } from '../base/errors.js';

function readAtMost(path: string, limitBytes: number): Buffer {
  const descriptor = openSync(path, 'r');
  try {
    const bytes = Buffer.allocUnsafe(limitBytes);
    let size = 0;
    for (let got = 1; got > 0 && size < limitBytes; size += got)
      got = readSync(descriptor, bytes, size, limitBytes - size, null);
    return bytes.subarray(0, size);
  } finally {
    closeSync(descriptor);
  }
}

export const CONFIG_LIMIT_MIB = 1;

export function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('base64');
}

/** Reads a file that a person wrote: UTF-8, or UTF-16 with a byte-order mark, and any line ends. Bytes that are neither become U+FFFD. */
export function readTextFile(path: string, limitMiB: number): string {
  const limitBytes = limitMiB << 20;
  let bytes: Buffer;
  try {
    bytes = readAtMost(path, limitBytes + 1);
  } catch (error) {
    throw new SrodError(`Cannot read ${path}: ${reasonOf(error)}.`, { cause: error });
  }
  if (bytes.length > limitBytes) throw new SrodError(`${path} is larger than the limit of ${limitMiB} MiB.`);
  return decodeByBom(bytes).replace(/\r+\n?/g, '\n');
}
