import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** A program's path. If it is not installed its tests are skipped, unless SROD_TEST_ALL is set, as it is in CI. */
export function optionalProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, name)).find((candidate) => existsSync(candidate));
  if (!path && process.env.SROD_TEST_ALL)
    throw new Error(`${name} is not installed, and SROD_TEST_ALL asks for its tests.`);
  return path;
}

const hasDebianModule = (name) => existsSync(`/usr/lib/python3/dist-packages/${name}`);

export const PYTHON_WITH_PANDAS =
  process.env.SROD_TEST_ALL || ['pandas', 'matplotlib'].every(hasDebianModule) ? '/usr/bin/python3' : undefined;

/** Debian has no uproot, so UPROOT names a Python that has it, and pyarrow. `.ci/run` makes one. */
export const PYTHON_WITH_UPROOT = process.env.UPROOT;
