// Brings a checkout up to date: installs the dependencies if the lock file is newer than they are, then compiles.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, statSync } from 'node:fs';
import { buildKernel } from './build-kernel.js';

function run(command, ...args) {
  // Standard output belongs to the command that follows, which may print JSON there.
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const installed = changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json');

if (!installed && !process.argv.includes('--no-install')) {
  console.error('srod: Installing the dependencies with `npm ci`. This is needed once, and may take a minute.');
  run('npm', 'ci', '--ignore-scripts', '--include=dev');
}
console.error(
  `srod: Building${changedAt('dist/.tsbuildinfo') ? ' what has changed' : '. The first time takes about half a minute'}.`,
);
run(process.execPath, 'node_modules/typescript/bin/tsc');
await buildKernel();
// These need a dependency, so they are loaded only now.
await (await import('./build-programs.js')).buildPrograms();
await (await import('./build-pages.js')).buildPages();
for (const asset of ['libs/front-ends/described/types', 'apps/panel/static'])
  cpSync(asset, `dist/${asset}`, { recursive: true });
chmodSync('dist/apps/cli/main.js', 0o755);
