import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { expandHome } from '../../../libs/base/os/home.js';
import { checkCanCreate } from '../../../libs/run-files/writing/single-file.js';
import { benchPage } from '../../../tools/bench/bench-page.js';
import { benchNotes, benchTables } from '../../../tools/bench/bench-tables.js';
import { runBench, STUDY_NAMES, type StudyName } from '../../../tools/bench/bench.js';
import { fileObstacleIn } from '../../../tools/bench/studies/burden-studies.js';
import type { CrateFlags } from '../../../api/launch/usual-crate.js';
import { addCrateOptions } from '../options/front-end-options.js';
import { secondsFrom, share, withExamples } from '../options/parsers.js';
import { interruption } from '../signals.js';
import { print, printJson, tell } from '../../../libs/terminal/output.js';
import { table } from '../../../libs/terminal/table.js';

const TRIAL_SECONDS = { quick: 0.7, full: 4 };

interface BenchFlags extends CrateFlags {
  occupancy?: number;
  study?: StudyName[];
  directory?: string;
  trialSeconds?: number;
  quick?: boolean;
  output?: string;
  json?: boolean;
}

/** A file study that cannot be made is refused at once if it was asked for, and otherwise left out. */
function studiesOf({ study: named, directory }: BenchFlags, fileDirectory: string): StudyName[] {
  const studies = STUDY_NAMES.filter((study) => named?.includes(study) ?? true);
  const obstacle = studies.includes('file') ? fileObstacleIn(fileDirectory) : undefined;
  if (!obstacle) return studies;
  if (named ?? directory) throw new SrodError(`The file study cannot be made: ${obstacle}. Give another --directory.`);
  tell(`The file study is left out: ${obstacle}.`);
  return studies.filter((study) => study !== 'file');
}

async function bench(flags: BenchFlags): Promise<void> {
  const { occupancy, quick: isQuick = false, trialSeconds = TRIAL_SECONDS[isQuick ? 'quick' : 'full'] } = flags;
  const plan = { crate: flags, occupancy, isQuick, trialSeconds, fileDirectory: resolve(flags.directory ?? '.') };
  const name = flags.output ?? `srod-bench-${new Date().toISOString().replace(/[-:]|\..*/g, '')}`;
  for (const ending of ['json', 'html']) checkCanCreate(`${name}.${ending}`);
  const result = await runBench(plan, studiesOf(flags, plan.fileDirectory), interruption(), tell);
  writeFileSync(`${name}.json`, `${JSON.stringify(result, null, 2)}\n`);
  writeFileSync(`${name}.html`, benchPage(result));
  const tables = benchTables(result).map(([title, rows]) => `${title}\n${table(rows)}`);
  if (flags.json) printJson(result);
  else print(`\n${[...tables, benchNotes(result).join('\n')].join('\n\n')}\n`);
  tell(`Wrote ${name}.html and ${name}.json.`);
}

export function define(command: Command): void {
  addCrateOptions(command)
    .option('--occupancy <share>', "as for `srod demo` (default: the boards' usual one)", share)
    .addOption(
      new Option('--study <names...>', 'only these, which docs/performance.md explains (default: all)').choices(
        STUDY_NAMES,
      ),
    )
    .option(
      '--directory <path>',
      'on the disk that the file study writes to; its files are removed again (default: the current one)',
    )
    .option('--trial-seconds <seconds>', `of each trial (default: ${TRIAL_SECONDS.full})`, secondsFrom(0.5, 600))
    .option('--quick', `fewer trials, of ${TRIAL_SECONDS.quick} s`)
    .option('-o, --output <name>', 'write NAME.html and NAME.json (default: named after the time)', expandHome)
    .option('--json', 'print JSON in place of the tables')
    .action(bench);
  withExamples(
    command,
    'srod bench --quick --output my-pc',
    'srod bench --board-type adc-sitcp --boards 8 --occupancy 0.25',
    'srod bench --study bad-links file --directory /data',
  );
}
