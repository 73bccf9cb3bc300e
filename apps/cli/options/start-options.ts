import { type Command, InvalidArgumentError } from 'commander';
import { countKind } from '../../../libs/base/text/typed-number.js';
import { wordAmong } from '../../../libs/base/text/words.js';
import { type StartOptions } from '../../../libs/run-control/status.js';
import { MAX_COMMENT_LENGTH } from '../../../libs/run-record/run-summary.js';
import { reasonOf } from '../../../libs/base/errors.js';
import { parseConditions } from '../../../libs/schema/conditions.js';
import { runType } from '../../../libs/schema/config.js';
import { bytesFrom, countFrom, numberOf, runNumber, seconds } from './parsers.js';

export interface StartFlags {
  runNumber?: number;
  events?: number;
  duration?: number;
  size?: number;
  spills?: number;
  runs?: number | 'endless';
  comment?: string;
  runType?: string;
  set?: string[];
}

export function parseComment(text: string): string {
  if (text.length > MAX_COMMENT_LENGTH)
    throw new InvalidArgumentError(`It has more than ${MAX_COMMENT_LENGTH} characters.`);
  return text;
}

function parseRunType(text: string): string {
  const { data, error } = runType.safeParse(text);
  if (data === undefined) throw new InvalidArgumentError(`It ${error?.issues[0].message}.`);
  return data;
}

function addCondition(text: string, before: string[] = []): string[] {
  try {
    parseConditions([...before, text]);
    return [...before, text];
  } catch (error) {
    throw new InvalidArgumentError(`It ${reasonOf(error)}.`);
  }
}

function parseRuns(text: string): number | 'endless' {
  return wordAmong(['endless'] as const, text) ?? numberOf(countKind(1), 'a whole number from 1, or endless')(text);
}

export function addStartOptions(command: Command): Command {
  return command
    .option('--run-number <n>', 'by default, the next that is free', runNumber)
    .option('--events <n>', 'stop after this many events, such as 100k', countFrom(1))
    .option('--duration <seconds>', 'stop after this time, such as 90 or 2min', seconds)
    .option('--size <bytes>', 'stop soon after this many bytes of fragments, such as 2GB', bytesFrom(1))
    .option('--spills <n>', 'stop when this many spills have ended', countFrom(1))
    .option('--runs <n>', 'at a limit, start the next run, until this many are taken; or endless', parseRuns)
    .option('--run-type <word>', "such as cosmics or pedestal; by default, the configuration's", parseRunType)
    .option('--set <name=value>', 'a condition for the record, such as beamGeV=5; may be repeated', addCondition)
    .option('--comment <text>', 'kept with the run', parseComment);
}

export function startOptionsOf({
  runNumber,
  events,
  duration,
  size,
  spills,
  runs,
  comment,
  runType,
  set,
}: StartFlags): StartOptions {
  return {
    runNumber,
    events,
    durationSeconds: duration,
    bytes: size,
    spills,
    runs,
    comment,
    runType,
    conditions: set && parseConditions(set),
  };
}
