// Compiles the fast path's kernel from AssemblyScript to WebAssembly, unless it is up to date.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const KERNEL = 'apps/eventbuilder/kernel';
const OUTPUT = `dist/${KERNEL}/build.wasm`;
const LAYOUTS = ['wire', 'ttc-frame', 'sector-logic-frame', 'rod', 'rob', 'cell-decoder']
  .map((name) => `libs/formats/${name}.ts`)
  .concat('apps/eventbuilder/core/kernel-layout.ts');
const FLAGS =
  '--optimizeLevel 3 --shrinkLevel 0 --noAssert --runtime stub --enable simd,threads --importMemory --sharedMemory --noExportMemory';
const MEMORY = '--initialMemory 1 --maximumMemory 65536';

/** The const enums are valid in both languages, so the kernel gets them as they stand. */
function layouts() {
  return LAYOUTS.flatMap((path) => readFileSync(path, 'utf8').match(/^export const enum [^]*?^}/gm)).join('\n');
}

export async function buildKernel() {
  const sources = [...LAYOUTS, ...readdirSync(KERNEL).map((name) => join(KERNEL, name)), import.meta.filename];
  const builtAt = statSync(OUTPUT, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (sources.every((path) => statSync(path).mtimeMs < builtAt)) return;

  const { default: asc } = await import('assemblyscript/asc');
  const { error } = await asc.main([`${KERNEL}/build.ts`, '--outFile', OUTPUT, ...`${FLAGS} ${MEMORY}`.split(' ')], {
    stderr: process.stderr,
    readFile: (path) =>
      path === `${KERNEL}/layouts.ts` ? layouts() : sources.includes(path) ? readFileSync(path, 'utf8') : null,
    writeFile(path, contents) {
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, contents);
    },
  });
  if (error) throw error;
}
