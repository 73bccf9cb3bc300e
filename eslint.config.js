import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { neverBlocks } from './scripts/never-blocks.js';
import { noCircles } from './scripts/no-circles.js';
import { rows } from './scripts/rows.js';

/** AssemblyScript, which its own compiler checks for types. */
const KERNEL = 'libs/**/assembly/*.ts';

/** From the top down, as in docs/architecture.md. Folders that share a row do not import each other. */
const ROWS = [
  ['apps/cli'],
  ['tools/bench'],
  ['tools/demo', 'tools/inspect', 'tools/scan', 'tools/setup'],
  ['tools/export'],
  ['api'],
  readdirSync('apps').flatMap((app) => (app === 'cli' ? [] : `apps/${app}`)),
  ['libs/run-control'],
  ['libs/processes'],
  ['libs/analysis'],
  ['libs/run-files'],
  ['libs/run-record', 'libs/config'],
  ['libs/quantities'],
  ['libs/front-ends'],
  ['libs/sitcp', 'libs/terminal'],
  ['libs/runtime', 'libs/schema'],
  ['libs/kernel', 'libs/plots', 'libs/tables'],
  ['libs/ring', 'libs/expressions'],
  ['libs/formats', 'libs/base'],
];

/** Where busy is decided and carried, apps are supervised, and the control port is served. */
const NEVER_BLOCKING = [
  'apps/{collector,readout-master,root-controller}/**/*.ts',
  'apps/panel/{,health/}*.ts',
  'apps/alarms/alarms.ts',
  'libs/run-control/port/*.ts',
];
/** What those may import although it looks as if it could block. */
const EXCEPTIONS = {
  'libs/runtime/counters/counter-block.ts': 'tmpfs',
  'libs/ring/shared-file.ts': 'tmpfs',
  'libs/ring/file-memory.ts': 'tmpfs',
  'libs/analysis/live/sample-ring.ts': 'tmpfs',
  'libs/run-record/archive/spool.ts': 'tmpfs',
  'libs/base/os/cpu-time.ts': '/proc',
  'libs/base/os/process-stat.ts': '/proc',
  'libs/base/network/names.ts':
    'In the thread pool, one look-up for each name, and never waited for once the name is known',
  'libs/base/os/realtime.ts': 'At CONFIGURE',
  'libs/kernel/kernel.ts': 'Only the builder makes one',
  'libs/base/os/hang-up.ts': 'As the process exits',
  'apps/panel/assets.ts': 'As the cluster starts',
};

const forbidImports = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });

export default defineConfig(
  { ignores: ['dist', 'runs'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    plugins: { srod: { rules: { 'never-blocks': neverBlocks, 'no-circles': noCircles, rows } } },
  },
  { files: ['**/*.ts'], rules: { 'srod/no-circles': 'error', 'srod/rows': ['error', ROWS] } },
  {
    files: ['**/*.ts'],
    ignores: [KERNEL],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { project: ['tsconfig.json', 'tsconfig.browser.json'] } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Binary layouts are const enums, which the compiler inlines, and are compared with plain words.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      '@typescript-eslint/no-duplicate-enum-values': 'off',
    },
  },
  { files: [KERNEL], extends: [typescript.configs.recommended] },
  {
    files: NEVER_BLOCKING,
    ignores: Object.keys(EXCEPTIONS),
    rules: { 'srod/never-blocks': ['error', EXCEPTIONS] },
  },
  { files: ['libs/formats/**/*.ts'], rules: forbidImports('^node:|/base/', 'libs/formats is pure.') },
);
