// Bundles each program over its compiled entry point. Node takes a millisecond for each module, and srod has hundreds.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { build } from 'esbuild';

const COMMAND = 'apps/cli/main.ts';
const CHILDREN = [
  ...['alarms', 'archivist', 'collector', 'emulator', 'eventbuilder', 'hooks', 'logger', 'monitor'].map(
    (app) => `apps/${app}/main.ts`,
  ),
  'api/launch/config-reader.ts',
  'libs/processes/app/thread-host.ts',
  'tools/demo/checking-ros.ts',
];
/** These are on the way to a run, and have many modules. Any other package is loaded from node_modules. */
const BUNDLED_PACKAGES = ['commander', 'fastify', 'prom-client', 'yaml', 'zod'];
/** fastify asks for these only for JSON schemas and for its own tests. */
const NEVER_LOADED = ['@fastify/ajv-compiler', '@fastify/fast-json-stringify-compiler', 'light-my-request'];

/** A module finds its files from where it lies in dist, whichever bundle it is in. */
const keepModuleUrls = {
  name: 'keep-module-urls',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const url = `import.meta.resolve('#dist/${relative('.', path).replace(/\.ts$/, '.js')}')`;
      return { contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', url), loader: 'ts' };
    });
  },
};

function licencesOf(inputs) {
  const packages = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  return [...packages].map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    const { name, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
    return `${name} (${license})\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : ''}`;
  });
}

export async function buildPrograms() {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  const common = {
    outbase: '.',
    outdir: 'dist',
    bundle: true,
    platform: 'node',
    format: 'esm',
    external: [...Object.keys(dependencies).filter((name) => !BUNDLED_PACKAGES.includes(name)), ...NEVER_LOADED],
    // The packages that are CommonJS need it for Node's own modules.
    banner: {
      js: "import { createRequire as requireAt } from 'node:module';\nconst require = requireAt(import.meta.url);",
    },
    plugins: [keepModuleUrls],
    metafile: true,
    logLevel: 'warning',
  };
  rmSync('dist/chunks', { recursive: true, force: true });
  const results = await Promise.all([
    build({ ...common, entryPoints: [COMMAND], splitting: true, chunkNames: 'chunks/[name]-[hash]' }),
    build({ ...common, entryPoints: CHILDREN }),
  ]);
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  writeFileSync('dist/chunks/LICENSES.txt', licencesOf(inputs).join('\n\n'));
}
