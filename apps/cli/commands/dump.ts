import { type Command, InvalidArgumentError, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { plural } from '../../../libs/base/units.js';
import type { FragmentView } from '../../../libs/formats/fragment.js';
import { FLAG_NAMES, type FlagName, RodHeader } from '../../../libs/formats/rod.js';
import { ecrCountOf, l1idOf } from '../../../libs/formats/trigger.js';
import { describingFrontEnds } from '../../../libs/front-ends/load.js';
import { fragmentsOf, RunFileReader } from '../../../libs/run-files/run-file-reader.js';
import { DamageReport } from '../files/damage-report.js';
import { annotatedFormat, candidateFormat, type DumpFormat, jsonFormat } from '../files/dump-formats.js';
import { standOfFile } from '../files/stored-stand.js';
import { describerOption } from '../front-end-options.js';
import { each, integerFrom, withExamples } from '../options.js';
import { Progress } from '../terminal/live-line.js';
import { printLines } from '../terminal/output.js';

type Range = [first: number, last: number];
type FlagChoice = FlagName | 'any';

const FLAG_CHOICES: FlagChoice[] = ['any', ...FLAG_NAMES];

interface DumpFlags {
  json?: boolean;
  candidates?: 'csv' | 'jsonl';
  l1id?: Range[];
  ecr?: number;
  flag?: FlagChoice[];
  limit?: number;
  frontEnd?: string;
}

function parseRange(text: string): Range {
  const [first, last = first, ...rest] = text.split('-');
  const parse = integerFrom(0, 0xffffffff);
  const range: Range = [parse(first || '0'), parse(last || '0xffffffff')];
  if (rest.length > 0) throw new InvalidArgumentError('It must be N, FIRST-LAST or FIRST-.');
  if (range[0] > range[1]) throw new InvalidArgumentError('FIRST must not be above LAST.');
  return range;
}

function parseFlag(text: string): FlagChoice {
  const flag = FLAG_CHOICES.find((choice) => choice === text);
  if (!flag) throw new InvalidArgumentError(`It must be one of ${FLAG_CHOICES.join(', ')}.`);
  return flag;
}

function isInRange(extendedL1id: number, [first, last]: Range): boolean {
  const l1id = first > 0xffffff ? extendedL1id : l1idOf(extendedL1id);
  return l1id >= first && l1id <= last;
}

function isWanted(view: FragmentView, { l1id: ranges, ecr, flag: flags }: DumpFlags): boolean {
  const extended = view.header(RodHeader.ExtendedL1id);
  if (ranges && !ranges.some((range) => isInRange(extended, range))) return false;
  if (ecr !== undefined && ecrCountOf(extended) !== ecr) return false;
  return !flags || flags.some((flag) => view.flags & (flag === 'any' ? -1 : 1 << FLAG_NAMES.indexOf(flag)));
}

function* linesOf(reader: RunFileReader, format: DumpFormat, flags: DumpFlags): Generator<string> {
  const progress = process.stdout.isTTY ? undefined : new Progress(reader.path, reader.sizeBytes);
  const damage = new DamageReport(reader.path);
  let left = flags.limit ?? Infinity;
  if (format.heading) yield format.heading;
  for (const item of reader.items()) {
    progress?.update(item.offset);
    if (item.kind === 'record') yield* format.record?.(item) ?? [];
    if (item.kind === 'damage') damage.add(item);
    if (item.kind !== 'event') continue;
    for (const view of fragmentsOf(item)) {
      if (!isWanted(view, flags) || left-- <= 0) continue;
      damage.checkCrc(view, item);
      yield* format.fragment(view, item);
    }
    if (left <= 0) break;
  }
  progress?.end();
  damage.end();
}

async function dump(path: string, flags: DumpFlags): Promise<void> {
  const reader = new RunFileReader(path);
  const kinds = await describingFrontEnds(flags.frontEnd, standOfFile(reader));
  const [candidates] = kinds.flatMap((kind) => kind.candidates ?? []);
  let undecoded = 0;
  const plainFormat = flags.json ? jsonFormat(kinds) : annotatedFormat(reader.format, kinds);
  await printLines(
    linesOf(
      reader,
      flags.candidates ? candidateFormat(flags.candidates, candidates, () => undecoded++) : plainFormat,
      flags,
    ),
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
    .option(
      '--l1id <range>',
      'only N, FIRST-LAST or FIRST-; from 0x1000000 on, it is the extended L1ID; may be repeated',
      each(parseRange),
    )
    .option('--ecr <n>', 'only this ECR count', integerFrom(0, 255))
    .option(
      '--flag <flag>',
      `only fragments with this flag: ${FLAG_CHOICES.join(', ')}; may be repeated`,
      each(parseFlag),
    )
    .option('--limit <n>', 'no more fragments than this', integerFrom(1))
    .addOption(describerOption())
    .action(dump);
}
