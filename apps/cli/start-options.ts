import { type Command, InvalidArgumentError } from 'commander';
import { MAX_COMMENT_LENGTH, type StartOptions } from '../../libs/control/reports.js';
import { integerFrom, runNumber, seconds } from './options.js';

export interface StartFlags {
  runNumber?: number;
  events?: number;
  duration?: number;
  comment?: string;
}

function parseComment(text: string): string {
  if (text.length > MAX_COMMENT_LENGTH)
    throw new InvalidArgumentError(`It has more than ${MAX_COMMENT_LENGTH} characters.`);
  return text;
}

export function addStartOptions(command: Command): Command {
  return command
    .option('--run-number <n>', 'by default, the next that is free', runNumber)
    .option('--events <n>', 'stop after this many events', integerFrom(1))
    .option('--duration <seconds>', 'stop after this time', seconds)
    .option('--comment <text>', 'kept with the run', parseComment);
}

export function startOptionsOf({ runNumber, events, duration, comment }: StartFlags): StartOptions {
  return { runNumber, events, durationSeconds: duration, comment };
}
