import { type Command, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { formatCount, formatShare, listNames } from '../../../libs/base/text/units.js';
import { settingText } from '../../../libs/run-control/run-facts.js';
import { conditionNamesIn, conditionsText } from '../../../libs/schema/conditions.js';
import type { RunSummary } from '../../../libs/run-record/run-summary.js';
import { RunDatabase } from '../../../libs/run-record/database/run-database.js';
import { csvOf, linksAbsent } from '../../../tools/export/run-list.js';
import { configOption, countFrom, runNumber, withExamples } from '../options/parsers.js';
import { print, printJson, printLines, tell } from '../../../libs/terminal/output.js';
import { runText } from '../terminal/run-text.js';
import { table } from '../../../libs/terminal/table.js';

function tableOf(runs: RunSummary[]): string {
  const hasRemoved = runs.some((run) => linksAbsent(run, 'removed').length > 0);
  const hasSetting = runs.some(({ setting }) => setting);
  const hasConditions = conditionNamesIn(runs).length > 0;
  const rowOf = (run: RunSummary): string[] => [
    String(run.runNumber),
    run.segment,
    run.runType,
    run.startedAt.slice(0, 19).replace('T', ' '),
    `${run.seconds.toFixed(0)} s`,
    formatCount(run.events),
    formatCount(run.flaggedEvents),
    formatShare(run.busyFraction),
    `${run.ending}${run.isFolderGone ? ', folder gone' : ''}`,
    ...(hasRemoved ? [listNames(linksAbsent(run, 'removed'))] : []),
    ...(hasSetting ? [settingText(run)] : []),
    ...(hasConditions ? [conditionsText(run)] : []),
    run.comment.length > 50 ? `${run.comment.slice(0, 47)}...` : run.comment,
  ];
  return table([
    [
      'RUN',
      'SEGMENT',
      'TYPE',
      'STARTED (UTC)',
      'TIME',
      'EVENTS',
      'FLAGGED',
      'BUSY',
      'ENDING',
      ...(hasRemoved ? ['REMOVED'] : []),
      ...(hasSetting ? ['SETTING'] : []),
      ...(hasConditions ? ['CONDITIONS'] : []),
      'COMMENT',
    ],
    ...runs.map(rowOf),
  ]);
}

async function directoryIn(configPath: string): Promise<string> {
  return (await import('../../../libs/config/directory.js')).loadDirectory(configPath);
}

export function define(runs: Command): void {
  withExamples(runs, 'srod runs', 'srod runs show 12', 'srod runs export > runs.csv')
    .addOption(configOption())
    .option('--directory <path>', 'where the runs are, in place of a configuration')
    .option('--where <expression>', `list or export only these, such as "beamGeV == 5 && runType == 'physics'"`)
    .option('--json', 'print JSON')
    .configureHelp({ showGlobalOptions: true });
  const flags = (): { config: string; directory?: string; where?: string; json?: boolean } => runs.opts();
  const open = async (): Promise<RunDatabase> => {
    const database = new RunDatabase(flags().directory ?? (await directoryIn(flags().config)));
    if (!database.exists) throw new SrodError(`There is no run database at ${database.path}. The first run makes it.`);
    process.once('beforeExit', () => database.takeWarnings().forEach((warning) => tell(`srod: ${warning}`)));
    // Where that is not allowed, the runs' own records are read instead.
    if (await database.mend().catch(() => false)) tell(`srod: ${database.path} is rebuilt from the runs' own records.`);
    return database;
  };
  const chosen = async (limit?: number): Promise<RunSummary[]> => {
    const [database, { where }] = [await open(), flags()];
    if (where === undefined) return database.list(limit);
    return (await import('../../../libs/run-record/run-filter.js')).runsWhere(database, where, limit);
  };

  withExamples(runs.command('list', { isDefault: true }), 'srod runs list --limit 5')
    .description('list the latest runs (the default)')
    .option('--limit <n>', 'how many (default: 20, or with --where all)', countFrom(1))
    .action(async ({ limit }: { limit?: number }) => {
      const latest = await chosen(limit ?? (flags().where === undefined ? 20 : undefined));
      if (flags().json) printJson(latest);
      else print(tableOf(latest));
    });
  withExamples(runs.command('show'), 'srod runs show 12 --json')
    .description('show one run; the JSON includes its configuration')
    .argument('<run>', 'the run number', runNumber)
    .action(async (number: number) => {
      const run = (await open()).get(number);
      if (flags().json) printJson(run);
      else
        print(
          runText(run, [
            ['Type', run.runType],
            ['Started', run.startedAt],
            ['Ended', run.endedAt],
          ]),
        );
    });
  withExamples(runs.command('comment'), 'srod runs comment 12 "HV trip in sector 3"')
    .description("replace a run's comment")
    .argument('<run>', 'the run number', runNumber)
    .argument('<text>', 'the comment')
    .action(async (number: number, text: string) => {
      const database = await open();
      await database.setComment(number, text);
      await database.updateIndex();
    });
  withExamples(runs.command('index'), 'srod runs index && sqlite3 runs/runs.sqlite')
    .description('check runs.sqlite, and bring it up to date for other programs')
    .action(async () => {
      const database = await open();
      const isRebuilt = await database.updateIndex({ isForced: true });
      print(`${database.path} is ${isRebuilt ? "rebuilt from the runs' own records" : 'up to date'}.`);
    });
  withExamples(runs.command('export'), 'srod runs export --format json > runs.json')
    .description('print all runs')
    .addOption(new Option('--format <format>', 'how').choices(['csv', 'json']).default('csv'))
    .action(async ({ format }: { format: string }) => {
      const all = (await chosen()).reverse();
      if (format === 'json' || flags().json) printJson(all);
      else await printLines(csvOf(all));
    });
}
