/**
 * JSON among an EventStorage file's metadata strings. It is in plain ASCII, and in parts, since readers limit a string's length:
 *
 *     KEYVersion=1
 *     KEY.1={"links":[...
 *     KEY.2=...
 */
import { SrodError } from '../base/errors.js';
import { printable } from '../runtime/log/message.js';

const VERSION = '1';
const PART_LENGTH = 1 << 15;

export function splitMetadata(key: string, value: unknown): string[] {
  const escape = (letter: string): string => `\\u${letter.charCodeAt(0).toString(16).padStart(4, '0')}`;
  const json = JSON.stringify(value).replace(/[^ -~]/g, escape);
  const parts = Array.from(
    { length: Math.ceil(json.length / PART_LENGTH) },
    (_, part) => `${key}.${part + 1}=${json.slice(part * PART_LENGTH, (part + 1) * PART_LENGTH)}`,
  );
  return [`${key}Version=${VERSION}`, ...parts];
}

export function hasMetadata(key: string, metadata: readonly string[]): boolean {
  return metadata.some((text) => text.startsWith(key) && /^(Version|\.\d+)=/.test(text.slice(key.length)));
}

/** What the strings hold under the key, still unchecked. Undefined if they have nothing. */
export function joinMetadata(key: string, metadata: readonly string[]): unknown {
  if (!hasMetadata(key, metadata)) return undefined;
  const valueOf = (start: string): string | undefined =>
    metadata.find((text) => text.startsWith(start))?.slice(start.length);
  const version = valueOf(`${key}Version=`);
  if (version === undefined) throw new SrodError('they have no version.');
  if (version !== VERSION)
    throw new SrodError(`they are of version ${printable(version.slice(0, 20))}, and this srod reads ${VERSION}.`);
  const parts: string[] = [];
  for (let part; (part = valueOf(`${key}.${parts.length + 1}=`)) !== undefined;) parts.push(part);
  try {
    return JSON.parse(parts.join(''));
  } catch (cause) {
    throw new SrodError('they are damaged, and no longer JSON.', { cause });
  }
}
