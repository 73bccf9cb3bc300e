import { readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Linter } from 'eslint';
import typescript from 'typescript-eslint';
import { expect, test } from 'vitest';
import { noCircles } from '../../scripts/no-circles.js';
import { rows } from '../../scripts/rows.js';
import { scratchFolder } from '../apps/panel/stand.js';

test('the linter refuses a circle of imports, even of types, and allows two ways to one file', () => {
  const folder = scratchFolder();
  const sources = {
    a: "import { b } from './b.js';\nimport { leaf } from './leaf.js';\n",
    b: "export { c } from './c.js';\nimport { leaf } from './leaf.js';\n",
    c: "import type { A } from './a.js';\n",
    leaf: '',
  };
  for (const [name, source] of Object.entries(sources)) writeFileSync(join(folder, `${name}.ts`), source);
  const config = {
    files: ['*.ts'],
    languageOptions: { parser: typescript.parser },
    plugins: { srod: { rules: { noCircles } } },
    rules: { 'srod/noCircles': 'error' },
  };
  const path = join(folder, 'a.ts');
  expect(new Linter({ cwd: folder }).verify(readFileSync(path, 'utf8'), config, path)).toMatchObject([
    { line: 1, message: expect.stringMatching(/b\.ts > .*c\.ts > .*a\.ts/) },
  ]);
});

test.each([
  ['the row above', "import type { A } from '../../apps/a/main.js';", 1],
  ['its own row', "export { b } from '../b/main.js';", 1],
  ['the row below', "import { c } from '../c/main.js';", 0],
  ['its own folder', "import { d } from './inner/d.js';", 0],
])('the linter has a folder import only from below: %s', (_, source, errors) => {
  const config = {
    files: ['**/*.ts'],
    languageOptions: { parser: typescript.parser },
    plugins: { srod: { rules: { rows } } },
    rules: { 'srod/rows': ['error', [['apps/a'], ['libs/a', 'libs/b'], ['libs/c']]] },
  };
  expect(new Linter().verify(source, config, resolve('libs/a/main.ts'))).toHaveLength(errors);
});
