import { type Command, InvalidArgumentError } from 'commander';
import { FLAG_NAMES } from '../../../libs/formats/rod.js';
import type { FlagChoice, Range } from '../../../libs/run-files/stored/event-filter.js';
import { countFrom, each, integerFrom, oneOf } from './parsers.js';

const FLAG_CHOICES: FlagChoice[] = ['any', ...FLAG_NAMES];

function parseRange(text: string): Range {
  const [first, last, ...rest] = text.split('-');
  const parse = countFrom(0, 0xffffffff);
  const start = parse(first || '0');
  const range: Range = [start, last === undefined ? start : parse(last || '0xffffffff')];
  if (rest.length > 0) throw new InvalidArgumentError('It must be N, FIRST-LAST or FIRST-.');
  if (range[0] > range[1]) throw new InvalidArgumentError('FIRST must not be above LAST.');
  return range;
}

export function withFilters(command: Command): Command {
  return command
    .option(
      '--l1id <range>',
      'only N, FIRST-LAST or FIRST-; from 0x1000000 on, it is the extended L1ID; may be repeated',
      each(parseRange),
    )
    .option('--ecr <n>', 'only this ECR count', integerFrom(0, 255))
    .option(
      '--flag <flag>',
      `only events with this flag: ${FLAG_CHOICES.join(', ')}; may be repeated`,
      each(oneOf(FLAG_CHOICES)),
    )
    .option('--limit <n>', 'no more events than this', countFrom(1));
}
