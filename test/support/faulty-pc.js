import { execFileSync } from 'node:child_process';
import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tempFolder } from './cli.js';
import { optionalProgram } from './programs.js';

export const C_COMPILER = optionalProgram('cc');
const SOURCE = fileURLToPath(new URL('faulty-pc.c', import.meta.url));

/** A folder for a configuration and its runs. Programs with `env` meet the faults that faulty-pc.c lists. */
export function faultyPc() {
  const folder = tempFolder();
  const [library, faults] = [join(folder, 'faulty-pc.so'), join(folder, 'faults')];
  execFileSync(C_COMPILER, ['-shared', '-fPIC', '-o', library, SOURCE, '-ldl']);
  mkdirSync(faults);
  return {
    folder,
    faults,
    env: { LD_PRELOAD: library, FAULTY_PC: folder },
    set(name, number = 1) {
      writeFileSync(join(faults, 'next'), String(number));
      renameSync(join(faults, 'next'), join(faults, name));
    },
    clear: (name) => rmSync(join(faults, name), { force: true }),
  };
}
