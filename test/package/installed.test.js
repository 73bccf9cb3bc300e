/** The package as users get it: packed, and installed outside the checkout. It asks the npm registry for dependencies. */
import { execFile } from 'node:child_process';
import {
  copyFileSync,
  cpSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const TYPED_HARNESS = `
import { type Fragment, readFragments, startEmulator, startReadout } from 'srod';
import type { FrontEnd } from 'srod/front-end';
export const first: Fragment | void = readFragments('run.rob').next().value;
export const bits = (frontEnd: FrontEnd): number => frontEnd.l1idBits;
export const events: number = (await startReadout((await startEmulator()).config, { events: 1 })).status().events;
// @ts-expect-error There is no such layout.
await startReadout({ links: [], layout: 'fibres' });
`;

describe('the packed package', () => {
  let folder;
  const run = async (command, args, cwd = folder) => (await promisify(execFile)(command, args, { cwd })).stdout;
  const srod = (...args) => run('npx', ['--no', '--', 'srod', ...args]);

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'srod-package-'));
    await run('npm', ['pack', '--ignore-scripts', '--pack-destination', folder], '.');
    writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    await run('npm', ['install', '--prefer-offline', '--ignore-scripts', `./srod-${version}.tgz`]);
  }, 180_000);
  afterAll(() => rmSync(folder, { recursive: true, force: true }));

  test('runs the example front end, and names its fields', async () => {
    copyFileSync(join(folder, 'node_modules/srod/examples/adc-board.js'), join(folder, 'adc-board.js'));
    expect(readFileSync(join(folder, 'adc-board.js'), 'utf8').split('\n').length).toBeLessThan(80);
    const flags = ['--rate', '2000', '--duration', '2', '--fault', 'adc-02:slip@100', '--directory', 'runs', '--json'];
    const result = JSON.parse(await srod('demo', '--front-end', './adc-board.js', ...flags));
    expect(result).toMatchObject({ events: result.triggers, flaggedEvents: 1, wrongEvents: 0 });
    expect(await srod('dump', result.sample.file, '--front-end', './adc-board.js')).toMatch(
      /sample link=\d channel=\d+ adc=\d+/,
    );
  });

  test('has everything that its docs link to', async () => {
    const remark = ['node_modules/remark-cli/cli.js', '--quiet', '--frail', '--no-stdout', '--no-ignore'];
    // The checker passes over whatever is in node_modules.
    const pages = join(folder, 'packed');
    cpSync(join(folder, 'node_modules/srod'), pages, { recursive: true });
    const check = () => run(process.execPath, [...remark, '--use', 'validate-links=repository:false', pages], '.');
    await check();
    rmSync(join(pages, 'examples'), { recursive: true });
    await expect(check()).rejects.toThrow(/Cannot find file/);
  });

  test('has the shipped board types', async () => {
    await srod('init', '--board-type', 'adc-sitcp', '--board-type', 'hul-mhtdc', '--board-type', 'hul-scaler');
    expect(await srod('check', '--no-boards')).toMatch(/described as adc-sitcp, hul-mhtdc, hul-scaler/);
  });

  test("has types that a harness, the examples and the docs' code compile against, with nothing else installed", async () => {
    const examples = readdirSync('examples').filter((name) => name.endsWith('.js'));
    for (const name of examples) copyFileSync(join(folder, 'node_modules/srod/examples', name), join(folder, name));
    const docs = ['harness', 'front-ends'].map((page) => readFileSync(`docs/${page}.md`, 'utf8')).join('');
    const snippets = [...docs.matchAll(/^```[jt]s\n(.*?)^```/gms)].map(([, code]) => code);
    expect(snippets).not.toEqual([]);
    const typed = [TYPED_HARNESS, ...snippets].map((code, index) => {
      writeFileSync(join(folder, `typed-${index}.ts`), code);
      return `typed-${index}.ts`;
    });
    const tsc = [join(process.cwd(), 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict', '--checkJs'];
    const errorsIn = (files) =>
      run(process.execPath, [...tsc, '--module', 'nodenext', ...files]).catch((error) => error.stdout);
    expect(await errorsIn(typed)).toBe('');
    // Only now, since vitest brings Node's types along.
    symlinkSync(join(process.cwd(), 'node_modules/vitest'), join(folder, 'node_modules/vitest'));
    expect(await errorsIn(['--skipLibCheck', ...examples])).toBe('');
  });
});

test('the published JSON Schema is the one that the product gives', async () => {
  const { stdout } = await promisify(execFile)(process.execPath, ['dist/apps/cli/main.js', 'schema']);
  expect(JSON.parse(readFileSync('docs/srod.schema.json', 'utf8'))).toEqual(JSON.parse(stdout));
});
