// Compiles each kind's kernel, and that of the containers, from AssemblyScript to WebAssembly, unless it is up to date.
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const SHARED = 'libs/kernel/assembly';
const KINDS = [
  ...readdirSync('libs/front-ends').map((name) => `libs/front-ends/${name}`),
  'libs/kernel/container',
].filter((kind) => existsSync(`${kind}/assembly`));
const FORMATS = [
  ...['wire', 'rod', 'rob', 'decoding/cell-decoder'],
  ...['ttc-frame', 'sector-logic-frame', 'star-switch-frame', 'mdt-frame', 'board-description'].map(
    (name) => `frames/${name}`,
  ),
  ...['event-clock', 'event-storage', 'full-event', 'slink'].map((name) => `files/${name}`),
];
const FLAGS =
  '--optimizeLevel 3 --shrinkLevel 0 --noAssert --runtime stub --enable simd,threads --importMemory --sharedMemory --noExportMemory';
const MEMORY = '--initialMemory 1 --maximumMemory 65536';

const filesIn = (folder) => readdirSync(folder).map((name) => join(folder, name));

/** The const enums are valid in both languages, so the kernel gets them as they stand. */
function enumsIn(paths) {
  return paths.flatMap((path) => readFileSync(path, 'utf8').match(/^export const enum [^]*?^}/gm)).join('\n');
}

async function compile(kind) {
  const output = `dist/${kind}/assembly/build.wasm`;
  const layouts = [
    ...FORMATS.map((name) => `libs/formats/${name}.ts`),
    'libs/kernel/job.ts',
    `${kind}/kernel-layout.ts`,
  ];
  const sources = [...filesIn(SHARED), ...filesIn(`${kind}/assembly`)];
  const builtAt = statSync(output, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if ([...layouts, ...sources, import.meta.filename].every((path) => statSync(path).mtimeMs < builtAt)) return;

  const { default: asc } = await import('assemblyscript/asc');
  const { error } = await asc.main(
    [`${kind}/assembly/build.ts`, '--outFile', output, ...`${FLAGS} ${MEMORY}`.split(' ')],
    {
      stderr: process.stderr,
      readFile: (path) =>
        path === `${SHARED}/layouts.ts` ? enumsIn(layouts) : sources.includes(path) ? readFileSync(path, 'utf8') : null,
      writeFile(path, contents) {
        mkdirSync(dirname(path), { recursive: true });
        writeFileSync(path, contents);
      },
    },
  );
  if (error) throw error;
}

export async function buildKernel() {
  for (const kind of KINDS) await compile(kind);
}
