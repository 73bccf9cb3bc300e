import { type Command, InvalidArgumentError } from 'commander';
import { MAX_COMMENT_LENGTH, type StartOptions } from '../../libs/control/reports.js';
import { integerFrom, runNumber, seconds } from './options.js';

export interface StartFlags {
  runNumber?: number;
  events?: number;
  duration?: number;
  size?: number;
  runs?: number | 'endless';
  comment?: string;
}

export function parseComment(text: string): string {
  if (text.length > MAX_COMMENT_LENGTH)
    throw new InvalidArgumentError(`It has more than ${MAX_COMMENT_LENGTH} characters.`);
  return text;
}

function parseRuns(text: string): number | 'endless' {
  if (text.toLowerCase() === 'endless') return 'endless';
  if (Number.isSafeInteger(Number(text)) && Number(text) >= 1) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 1, or endless.');
}

export function addStartOptions(command: Command): Command {
  return command
    .option('--run-number <n>', 'by default, the next that is free', runNumber)
    .option('--events <n>', 'stop after this many events', integerFrom(1))
    .option('--duration <seconds>', 'stop after this time', seconds)
    .option('--size <bytes>', 'stop soon after this many bytes of fragments', integerFrom(1))
    .option('--runs <n>', 'at a limit, start the next run, until this many are taken; or endless', parseRuns)
    .option('--comment <text>', 'kept with the run', parseComment);
}

export function startOptionsOf({ runNumber, events, duration, size, runs, comment }: StartFlags): StartOptions {
  return { runNumber, events, durationSeconds: duration, bytes: size, runs, comment };
}
