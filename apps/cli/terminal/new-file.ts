import { writeFileSync } from 'node:fs';
import { errorCode, reasonOf, SrodError } from '../../../libs/base/errors.js';

export function writeNewFile(path: string, text: string, mayReplace = false): void {
  try {
    writeFileSync(path, text, { flag: mayReplace ? 'w' : 'wx' });
  } catch (cause) {
    if (errorCode(cause) === 'EEXIST')
      throw new SrodError(`${path} exists already. Name another file, or add --force.`);
    throw new SrodError(`Cannot write ${path}: ${reasonOf(cause)}.`, { cause });
  }
}
