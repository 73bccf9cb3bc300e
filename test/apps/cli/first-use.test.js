import { execSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { expect, test } from 'vitest';
import { expectFailure, jsonOf, launch, outputOf, srod, tempFolder, until } from '../../support/cli.js';
import { freePorts } from '../../support/fake-boards.js';
import { PYTHON_WITH_PANDAS } from '../../support/programs.js';
import { readRun } from '../../support/run-output.js';

/** The template's fixed ports may be taken on this machine. */
async function moveToFreePorts(file) {
  const text = readFileSync(file, 'utf8');
  const PORT = /(?<=[pP]ort: )\d+/g;
  const fixed = [...new Set(text.match(PORT))];
  const free = await freePorts(fixed.length);
  writeFileSync(
    file,
    text.replace(PORT, (port) => free[fixed.indexOf(port)]),
  );
}

test('init, emulate, check, run and verify work one after the other', async () => {
  const cwd = tempFolder();
  expect(await outputOf(srod(['init', '--segment', 'C2'], { cwd }))).toContain('srod emulate');
  await expectFailure(srod(['init'], { cwd }), /exists already/);
  await moveToFreePorts(join(cwd, 'srod.yaml'));
  const emulator = launch(['emulate', '--rate', 5000], { cwd });
  await until(() => emulator.stderr.includes('Emulating 13 links'));

  const { findings } = await jsonOf(srod(['check', '--json'], { cwd }));
  expect(findings.filter(({ subject }) => /C0\d-[EF]\d\d/.test(subject))).toHaveLength(12);
  const { files } = await jsonOf(srod(['run', '--events', 1000, '--json'], { cwd }));
  const fragments = readRun(cwd);
  expect(fragments).toHaveLength(1000);
  expect(new Set(fragments.map(({ words, status }) => [words[4], status[0]].join()))).toEqual(
    new Set([`${0x680012},0`]),
  );
  await outputOf(srod(['verify', ...files], { cwd }));
  emulator.signal('SIGINT');
  expect(await outputOf(emulator.ended)).toMatch(/triggers accepted/);
});

test.skipIf(!PYTHON_WITH_PANDAS)("the README leads from a board's description to a plot", async () => {
  const cwd = tempFolder();
  const readme = readFileSync(new URL('../../../README.md', import.meta.url), 'utf8');
  const [, description, script] = readme.match(/```yaml\n(.*?)```.*?```sh\n(.*?)```/s);
  writeFileSync(join(cwd, 'tdc.yaml'), description);
  for (const line of script.trim().split('\n')) {
    const [program, ...args] = line.replace(/ +(#.*|&.*)/, '').split(' ');
    if (program === 'python3') {
      const env = { ...process.env, MPLCONFIGDIR: cwd };
      execSync(line.replace(program, PYTHON_WITH_PANDAS), { cwd, env });
    } else if (line.includes(' &')) launch(args, { cwd });
    else await outputOf(srod(args, { cwd }));
    if (args[0] === 'init') await moveToFreePorts(join(cwd, 'srod.yaml'));
  }
  expect(readFileSync(join(cwd, 'time.png')).toString('latin1', 1, 4)).toBe('PNG');
});

function helpOf(command) {
  let text = '';
  command.configureOutput({ writeOut: (part) => (text += part) }).outputHelp();
  return text;
}

test('the help of every command and subcommand has an example of it', async () => {
  const overview = await outputOf(srod(['--help']));
  expect(overview).toMatch(/Examples?:\n +srod /);
  const names = overview
    .split('Get started:')[1]
    .split('Example')[0]
    .match(/(?<=^ {2})(?!help|srod)[a-z-]+/gm);
  expect(names).toEqual(expect.arrayContaining(['run', 'demo', 'up', 'ctl', 'runs', 'replay', 'rbcp']));
  for (const name of names) {
    const command = new Command('srod').command(name);
    (await import(`#dist/apps/cli/commands/${name}.js`)).define(command);
    expect(helpOf(command)).toMatch(new RegExp(`Examples?:\n[^]*srod ${name}`));
    for (const sub of command.commands) {
      expect(helpOf(sub)).toMatch(new RegExp(`Examples?:\n[^]*srod ${name} ${sub.name()}`));
    }
  }
});
