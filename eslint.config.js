import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** AssemblyScript, which its own compiler checks for types. */
const KERNEL = 'libs/**/assembly/*.ts';

const forbidImports = (regex, message) => ({ 'no-restricted-imports': ['error', { patterns: [{ regex, message }] }] });

export default defineConfig(
  { ignores: ['dist', 'runs'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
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
    ignores: ['apps/cli/**'],
    rules: forbidImports(
      '^(\\.\\./)+(apps/)?(archivist|cli|collector|emulator|eventbuilder|logger|panel|readout-master|root-controller|ros)/',
      'Only apps/cli wires apps together.',
    ),
  },
  { files: ['libs/**/*.ts'], rules: forbidImports('/apps/', 'A library does not know the apps.') },
  { files: ['libs/formats/**/*.ts'], rules: forbidImports('^node:|^\\.\\./', 'libs/formats is pure.') },
);
