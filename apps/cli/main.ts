#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { errorCode, reasonOf, SrodError } from '../../libs/base/errors.js';
import { surviveHangUp } from '../../libs/base/hang-up.js';
import { addressSpaceProblem } from './address-space.js';
import { preferSmallHeap } from './small-heap.js';

/** Only the module of the command that runs is loaded: the master stays small, and `srod ctl` starts fast. */
const COMMANDS: Record<string, () => Promise<{ define(command: Command): void }>> = {
  demo: () => import('./commands/demo.js'),
  init: () => import('./commands/init.js'),
  check: () => import('./commands/check.js'),
  try: () => import('./commands/try.js'),
  run: () => import('./commands/run.js'),
  up: () => import('./commands/up.js'),
  scan: () => import('./commands/scan.js'),
  partition: () => import('./commands/partition.js'),
  ctl: () => import('./commands/ctl.js'),
  spy: () => import('./commands/spy.js'),
  runs: () => import('./commands/runs.js'),
  dump: () => import('./commands/dump.js'),
  verify: () => import('./commands/verify.js'),
  export: () => import('./commands/export.js'),
  report: () => import('./commands/report.js'),
  pulses: () => import('./commands/pulses.js'),
  convert: () => import('./commands/convert.js'),
  replay: () => import('./commands/replay.js'),
  bench: () => import('./commands/bench.js'),
  emulate: () => import('./commands/emulate.js'),
  ros: () => import('./commands/ros.js'),
  rbcp: () => import('./commands/rbcp.js'),
  'import-oks': () => import('./commands/import-oks.js'),
  schema: () => import('./commands/schema.js'),
};

const NEEDING_WEBASSEMBLY = ['demo', 'check', 'run', 'up', 'scan', 'partition', 'runs', 'replay', 'bench'];

const manifest = readFileSync(new URL('../../../package.json', import.meta.url), 'utf8');
const { description, version } = JSON.parse(manifest) as { description: string; version: string };
const program = new Command('srod')
  .description(description)
  .version(version)
  .showHelpAfterError('Add --help for the options and an example.')
  .addHelpText('after', '\nExample:\n  srod demo\n  srod init && srod run --config srod.yaml --duration 10');

// `srod dump FILE | head` is no failure, and a terminal that has gone must not end a run.
process.stdout.on('error', (error) => {
  const hasReaderGone = errorCode(error) === 'EPIPE' || (errorCode(error) === 'EIO' && process.stdout.isTTY);
  if (!hasReaderGone) process.stderr.write(`srod: Cannot write the output: ${reasonOf(error)}.\n`);
  process.exit(hasReaderGone ? (process.exitCode ?? 0) : 1);
});
process.stderr.on('error', () => undefined);
surviveHangUp();

try {
  if (['run', 'up', 'partition', 'demo'].includes(process.argv[2])) preferSmallHeap();
  const problem = NEEDING_WEBASSEMBLY.includes(process.argv[2]) && addressSpaceProblem();
  if (problem) throw new SrodError(problem);
  const names = Object.hasOwn(COMMANDS, process.argv[2]) ? [process.argv[2]] : Object.keys(COMMANDS);
  for (const name of names) (await COMMANDS[name]()).define(program.command(name));
  await program.parseAsync();
} catch (error) {
  const isExpected = error instanceof SrodError || errorCode(error)?.match(/^E[A-Z]+$/);
  const text = isExpected
    ? (error as Error).message
    : `Unexpected failure: ${reasonOf(error)}. SROD_DEBUG=1 shows where.`;
  process.stderr.write(`srod: ${process.env.SROD_DEBUG ? (error as Error).stack : text}\n`);
  process.exitCode = 1;
}
