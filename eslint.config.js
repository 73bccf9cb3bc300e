import { readdirSync } from 'node:fs';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';
import { neverBlocks } from './scripts/never-blocks.js';
import { noCircles } from './scripts/no-circles.js';

/** AssemblyScript, which its own compiler checks for types. */
const KERNEL = 'libs/**/assembly/*.ts';

const WIRING_APPS = ['launch', 'demo', 'bench', 'library', 'cli'];

/** Where busy is decided and carried, apps are supervised, and the control port is served. */
const NEVER_BLOCKING = [
  'apps/{collector,readout-master,root-controller}/**/*.ts',
  'apps/panel/{,health/}*.ts',
  'apps/alarms/alarms.ts',
  'libs/control-port/*.ts',
];
/** What those may import although it looks as if it could block. */
const EXCEPTIONS = {
  'libs/counters/counter-block.ts': 'tmpfs',
  'libs/ring/shared-file.ts': 'tmpfs',
  'libs/ring/file-memory.ts': 'tmpfs',
  'libs/quality/sample-ring.ts': 'tmpfs',
  'libs/archive/spool.ts': 'tmpfs',
  'libs/base/cpu-time.ts': '/proc',
  'libs/base/names.ts': 'In the thread pool, one look-up for each name, and never waited for once the name is known',
  'libs/front-ends/load.ts': "A user's module, at CONFIGURE",
  'libs/base/realtime.ts': 'At CONFIGURE',
  'libs/kernel/kernel.ts': 'Only the builder makes one',
  'libs/base/hang-up.ts': 'As the process exits',
  'apps/panel/assets.ts': 'Before the port opens',
};

const forbidImports = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });

export default defineConfig(
  { ignores: ['dist', 'runs'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    plugins: { srod: { rules: { 'never-blocks': neverBlocks, 'no-circles': noCircles } } },
  },
  { files: ['**/*.ts'], rules: { 'srod/no-circles': 'error' } },
  {
    files: ['**/*.ts'],
    ignores: [KERNEL],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Binary layouts are const enums, which the compiler inlines, and are compared with plain words.
      '@typescript-eslint/no-unsafe-enum-comparison': 'off',
      '@typescript-eslint/no-duplicate-enum-values': 'off',
    },
  },
  { files: [KERNEL], extends: [typescript.configs.recommended] },
  {
    files: ['apps/**/*.ts'],
    ignores: [`apps/{${WIRING_APPS}}/**`],
    rules: forbidImports(
      `^(\\.\\./)+(apps/)?(${readdirSync('apps').join('|')})/`,
      `Only these wire apps together: ${WIRING_APPS.join(', ')}.`,
    ),
  },
  {
    files: [`apps/{${WIRING_APPS}}/**/*.ts`],
    ignores: ['apps/cli/**'],
    rules: forbidImports('/cli/', 'The command line only parses and prints, so nothing needs it.'),
  },
  {
    files: NEVER_BLOCKING,
    ignores: Object.keys(EXCEPTIONS),
    rules: { 'srod/never-blocks': ['error', EXCEPTIONS] },
  },
  { files: ['libs/**/*.ts'], rules: forbidImports('/apps/', 'A library does not know the apps.') },
  { files: ['libs/formats/**/*.ts'], rules: forbidImports('^node:|^\\.\\./', 'libs/formats is pure.') },
);
