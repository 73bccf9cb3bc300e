import { type Command, InvalidArgumentError, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { plural } from '../../../libs/base/units.js';
import type { FragmentView } from '../../../libs/formats/fragment.js';
import { FLAG_NAMES, type FlagName, RodHeader } from '../../../libs/formats/rod.js';
import { ecrCountOf, l1idOf } from '../../../libs/formats/trigger.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { describeDamage, fragmentsOf, RunFileReader } from '../../../libs/run-files/run-file-reader.js';
import { annotatedFormat, candidateFormat, type DumpFormat, jsonFormat } from '../files/dump-formats.js';
import { describerOption } from '../front-end-options.js';
import { integerFrom, withExamples } from '../options.js';
import { Progress } from '../terminal/live-line.js';
import { printLines, tell } from '../terminal/output.js';

const MAX_DAMAGE_SHOWN = 20;

interface DumpFlags {
  json?: boolean;
  candidates?: 'csv' | 'jsonl';
  l1id?: [number, number];
  ecr?: number;
  flag?: FlagName | 'any';
  limit?: number;
  frontEnd?: string;
}

function parseRange(text: string): [number, number] {
  const [first, last = first, ...rest] = text.split('-');
  const parse = integerFrom(0, 0xffffffff);
  const range: [number, number] = [parse(first || '0'), parse(last || '0xffffffff')];
  if (rest.length > 0 || range[0] > range[1]) throw new InvalidArgumentError('It must be N, FIRST-LAST or FIRST-.');
  return range;
}

function isWanted(view: FragmentView, { l1id: range, ecr, flag }: DumpFlags): boolean {
  const extended = view.header(RodHeader.ExtendedL1id);
  const l1id = range && range[0] > 0xffffff ? extended : l1idOf(extended);
  if (range && (l1id < range[0] || l1id > range[1])) return false;
  if (ecr !== undefined && ecrCountOf(extended) !== ecr) return false;
  return !flag || (view.flags & (flag === 'any' ? -1 : 1 << FLAG_NAMES.indexOf(flag))) !== 0;
}

function* linesOf(reader: RunFileReader, format: DumpFormat, flags: DumpFlags): Generator<string> {
  const progress = process.stdout.isTTY ? undefined : new Progress(reader.path, reader.sizeBytes);
  let [left, damages] = [flags.limit ?? Infinity, 0];
  if (format.heading) yield format.heading;
  for (const item of reader.items()) {
    progress?.update(item.offset);
    if (item.kind === 'record') yield* format.record?.(item) ?? [];
    if (item.kind === 'damage') {
      if (damages++ < MAX_DAMAGE_SHOWN) tell(`srod: ${reader.path} is damaged ${describeDamage(item)}.`);
      process.exitCode = 1;
    }
    if (item.kind !== 'event') continue;
    for (const view of fragmentsOf(item)) if (isWanted(view, flags) && left-- > 0) yield* format.fragment(view, item);
    if (left <= 0) break;
  }
  progress?.end();
  if (damages > MAX_DAMAGE_SHOWN) tell(`srod: It is damaged in ${damages - MAX_DAMAGE_SHOWN} more places.`);
}

async function dump(path: string, flags: DumpFlags): Promise<void> {
  const reader = new RunFileReader(path);
  const frontEnds = await describingFrontEnds(flags.frontEnd);
  let undecoded = 0;
  const plainFormat = flags.json ? jsonFormat(frontEnds) : annotatedFormat(reader.format, frontEnds);
  await printLines(
    linesOf(reader, flags.candidates ? candidateFormat(flags.candidates, () => undecoded++) : plainFormat, flags),
  );
  if (undecoded > 0)
    throw new SrodError(`Left out ${plural(undecoded, 'fragment')}: only \`payload: decoded\` has candidates.`);
}

export function define(command: Command): void {
  withExamples(
    command,
    'srod dump FILE --limit 1',
    'srod dump FILE --flag missing --json',
    'srod dump FILE --candidates csv > muons.csv',
  )
    .description("print a run file's fragments, word by word")
    .argument('<file>', 'in any container')
    .option('--json', 'one JSON object a line for each fragment')
    .addOption(
      new Option('--candidates <format>', 'one row for each muon candidate')
        .choices(['csv', 'jsonl'])
        .conflicts('json'),
    )
    .option('--l1id <range>', 'only N, FIRST-LAST or FIRST-; from 0x1000000 on, it is the extended L1ID', parseRange)
    .option('--ecr <n>', 'only this ECR count', integerFrom(0, 255))
    .addOption(new Option('--flag <flag>', 'only fragments with this flag').choices(['any', ...FLAG_NAMES]))
    .option('--limit <n>', 'no more fragments than this', integerFrom(1))
    .addOption(describerOption())
    .action(dump);
}
