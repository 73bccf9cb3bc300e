#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { errorCode, reasonOf, SrodError } from '../../libs/base/errors.js';
import { surviveHangUp } from '../../libs/base/os/hang-up.js';
import { preferSmallHeap } from '../../libs/base/os/v8-flags.js';
import { wordAmong } from '../../libs/base/text/words.js';
import { addressSpaceProblem } from './address-space.js';
import { COMMANDS_BY_TASK } from './command-table.js';
import { makeLenient, withUnitsJoined } from './options/leniency.js';

const NAMES = Object.values(COMMANDS_BY_TASK).flatMap(Object.keys);

const NEEDING_WEBASSEMBLY = ['demo', 'check', 'run', 'up', 'scan', 'partition', 'runs', 'replay', 'bench'];
const UNITS = 'Numbers take units, such as 100k, 100kHz, 1500ms, 2min, 4MiB, 2GB or 1%.';

const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8');
const { description, version } = JSON.parse(manifest) as { description: string; version: string };
const program = new Command('srod')
  .description(description)
  .version(version)
  .showHelpAfterError('Add --help for the options and an example.')
  .addHelpText('after', `\n${UNITS}\n\nExample:\n  srod demo\n  srod init && srod run srod.yaml --duration 10s`);

// `srod dump FILE | head` is no failure, and a terminal that has gone must not end a run.
process.stdout.on('error', (error) => {
  const hasReaderGone = errorCode(error) === 'EPIPE' || (errorCode(error) === 'EIO' && process.stdout.isTTY);
  if (!hasReaderGone) process.stderr.write(`srod: Cannot write the output: ${reasonOf(error)}.\n`);
  process.exit(hasReaderGone ? (process.exitCode ?? 0) : 1);
});
process.stderr.on('error', () => undefined);
surviveHangUp();

try {
  // npm and npx may leave a `--` before the command.
  const [typed = '', ...rest] = process.argv.slice(process.argv[2] === '--' ? 3 : 2);
  const chosen = wordAmong(NAMES, typed) ?? '';
  const problem = NEEDING_WEBASSEMBLY.includes(chosen) && addressSpaceProblem();
  if (problem) throw new SrodError(problem);
  const needed = wordAmong(['help'], typed) ? wordAmong(NAMES, rest[0] ?? '') : chosen;
  for (const [task, entries] of Object.entries(COMMANDS_BY_TASK)) {
    for (const [name, [description, load]] of Object.entries(entries)) {
      const command = program.command(name).description(description).helpGroup(task);
      if (name === needed) (await load()).define(command);
    }
  }
  if (['run', 'up', 'partition', 'demo', 'runs'].includes(chosen)) preferSmallHeap();
  program.commandsGroup('Other tools:').helpCommand(true);
  program.showHelpAfterError('Add --help for the commands. Those for a cluster that is up are under `srod ctl`.');
  makeLenient(program, rest);
  await program.parseAsync(
    typed ? [wordAmong([...NAMES, 'help'], typed) ?? typed, ...withUnitsJoined(program, rest)] : [],
    { from: 'user' },
  );
} catch (error) {
  const isExpected = error instanceof SrodError || errorCode(error)?.match(/^E[A-Z]+$/);
  const text = isExpected
    ? (error as Error).message
    : `Unexpected failure: ${reasonOf(error)}. SROD_DEBUG=1 shows where.`;
  process.stderr.write(`srod: ${process.env.SROD_DEBUG ? (error as Error).stack : text}\n`);
  process.exitCode = 1;
}
