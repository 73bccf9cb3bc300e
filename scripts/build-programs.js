// Bundles the command over its compiled entry point, and each program that it starts.
// Node takes a millisecond for each module, and srod has hundreds.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { build } from 'esbuild';
import { PROGRAMS } from '#dist/libs/processes/programs.js';

const COMMAND = 'apps/cli/main.ts';
/** These are large and seldom needed, or have files beside their code. They are loaded from node_modules. */
const UNBUNDLED = [
  '@nats-io/*',
  '@xmldom/xmldom',
  'hyparquet-writer',
  'node-sqlite3-wasm',
  'pako',
  'protobufjs',
  'undici',
];
/** fastify asks for these only for JSON schemas, for its log and for its own tests. */
const NEVER_LOADED = ['@fastify/ajv-compiler', '@fastify/fast-json-stringify-compiler', 'light-my-request', 'pino'];

/** A module finds its files from where it lies in dist, whichever bundle it is in. */
const keepModuleUrls = (urlOf) => ({
  name: 'keep-module-urls',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const url = urlOf(`'#dist/${relative('.', path).replace(/\.ts$/, '.js')}'`);
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url), loader: 'ts' };
    });
  },
});

function licencesOf(inputs) {
  const packages = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...packages].map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
  });
}

export async function buildPrograms() {
  const common = {
    outbase: '.',
    outdir: 'dist',
    bundle: true,
    platform: 'node',
    external: [...UNBUNDLED, ...NEVER_LOADED, '#dist/*'],
    metafile: true,
    logLevel: 'warning',
  };
  rmSync('dist/chunks', { recursive: true, force: true });
  const results = await Promise.all([
    build({
      ...common,
      entryPoints: [COMMAND],
      format: 'esm',
      splitting: true,
      chunkNames: 'chunks/[name]-[hash]',
      // The packages that are CommonJS need it for Node's own modules.
      banner: {
        js: "import { createRequire as requireAt } from 'node:module';\nconst require = requireAt(import.meta.url);",
      },
      plugins: [keepModuleUrls((module) => `import.meta.resolve(${module})`)],
    }),
    // Node starts CommonJS sooner, and these need no splitting.
    build({
      ...common,
      entryPoints: Object.values(PROGRAMS).map(({ path }) => `${path}.ts`),
      format: 'cjs',
      outExtension: { '.js': '.cjs' },
      plugins: [keepModuleUrls((module) => `require('node:url').pathToFileURL(require.resolve(${module}))`)],
    }),
  ]);
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  writeFileSync('dist/chunks/LICENSES.txt', licencesOf(inputs).join('\n\n'));
}
