#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { errorCode, reasonOf, SrodError } from '../../libs/base/errors.js';
import { surviveHangUp } from '../../libs/base/hang-up.js';
import { preferSmallHeap } from '../../libs/base/small-heap.js';
import { wordAmong } from '../../libs/base/words.js';
import { addressSpaceProblem } from './address-space.js';
import { makeLenient, withUnitsJoined } from './leniency.js';

const COMMANDS_BY_TASK = {
  'Get started:': ['demo', 'init', 'check'],
  'Take data:': ['run', 'up', 'partition', 'ctl', 'spy', 'scan'],
  'Look at runs:': ['runs', 'report', 'dump', 'verify', 'pulses', 'export', 'convert', 'replay'],
  'Work with boards:': ['try', 'rbcp'],
  'Test without hardware:': ['emulate', 'ros', 'bench'],
  'Other tools:': ['import-oks', 'schema'],
};
const NAMES = Object.values(COMMANDS_BY_TASK).flat();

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
  const [typed = '', ...rest] = process.argv.slice(2);
  const chosen = wordAmong(NAMES, typed) ?? '';
  const isVersionAsked = typed === '--version' || typed === '-V';
  if (['run', 'up', 'partition', 'demo'].includes(chosen)) preferSmallHeap();
  const problem = NEEDING_WEBASSEMBLY.includes(chosen) && addressSpaceProblem();
  if (problem) throw new SrodError(problem);
  for (const [task, names] of Object.entries(COMMANDS_BY_TASK)) {
    // Only the module of the command that runs is loaded: the master stays small, and `srod ctl` starts fast.
    for (const name of names.filter((known) => (chosen ? known === chosen : !isVersionAsked))) {
      const module = (await import(`./commands/${name}.js`)) as { define(command: Command): void };
      module.define(program.command(name).helpGroup(task));
    }
  }
  program.commandsGroup('Other tools:').helpCommand(true);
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
