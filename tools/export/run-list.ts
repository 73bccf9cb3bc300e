import { listCounts } from '../../libs/base/text/units.js';
import { conditionNamesIn, conditionOf } from '../../libs/schema/conditions.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { FLAG_NAMES } from '../../libs/formats/rod.js';
import type { Absence } from '../../libs/run-record/ledger/event-ranges.js';
import { csvRow } from '../../libs/tables/csv.js';

const PLAIN_COLUMNS = [
  'runNumber',
  'segment',
  'runType',
  'startedAt',
  'endedAt',
  'seconds',
  'ending',
  'events',
  'flaggedEvents',
  'bytes',
  'busyFraction',
] as const;

export function linksAbsent({ absences = [] }: RunSummary, reason: Absence['reason']): string[] {
  return [...new Set(absences.flatMap((absence) => (absence.reason === reason ? absence.link : [])))];
}

/** The lines of a CSV file with a row for each run. */
export function* csvOf(runs: RunSummary[]): Generator<string> {
  const conditions = conditionNamesIn(runs);
  yield csvRow([
    ...PLAIN_COLUMNS,
    ...FLAG_NAMES,
    'linkFaults',
    'files',
    'problem',
    'comment',
    'removedLinks',
    'disabledLinks',
    'gaps',
    'settingRegister',
    'settingValue',
    ...conditions.map((name) => `conditions.${name}`),
  ]);
  for (const run of runs) {
    const linkFaults = run.links.flatMap(({ name, faults }) =>
      listCounts(faults) ? `${name}: ${listCounts(faults, String)}` : [],
    );
    const numbers = [...PLAIN_COLUMNS.map((column) => run[column]), ...FLAG_NAMES.map((flag) => run.flags[flag])];
    const absent = (['removed', 'disabled'] as const).map((reason) => linksAbsent(run, reason).join(' '));
    yield csvRow([
      ...numbers,
      linkFaults.join('; '),
      run.files.join(' '),
      run.problem,
      run.comment,
      ...absent,
      run.gaps.length,
      run.setting?.register ?? null,
      run.setting?.value ?? null,
      ...conditions.map((name) => conditionOf(run, name) ?? null),
    ]);
  }
}
