import { SrodError } from '../../libs/base/errors.js';
import { listNames } from '../../libs/base/text/units.js';
import { RunDatabase } from '../../libs/run-record/database/run-database.js';
import { runsWhere } from '../../libs/run-record/run-filter.js';
import type { RunPlace } from '../../libs/run-files/stored/find-partition-run.js';
import { findRuns } from '../../libs/run-files/stored/find-runs.js';
import type { FoundRun } from '../../libs/run-files/stored/found-run.js';
import { tell } from '../../libs/terminal/output.js';

/** The runs with files for which `where` holds: of those that are `named`, or else of all. */
export function foundRunsWhere(where: string, place: RunPlace, named: FoundRun[]): FoundRun[] {
  const chosen = runsWhere(new RunDatabase(place.directory), where).reverse();
  const isChosen = ({ record, parts = [] }: FoundRun): boolean =>
    typeof record === 'object'
      ? chosen.some(({ runNumber }) => runNumber === record.runNumber)
      : parts.some(({ found }) => found && isChosen(found));
  const gone =
    named.length > 0 ? [] : chosen.filter(({ isFolderGone }) => isFolderGone).map(({ runNumber }) => String(runNumber));
  if (gone.length > 0) tell(`srod: These runs are left out, since their folders are gone: ${listNames(gone)}.`);
  if (gone.length > 0) process.exitCode = 1;
  const withFiles = chosen
    .filter(({ files, isFolderGone }) => files.length > 0 && !isFolderGone)
    .map(({ runNumber }) => runNumber);
  const found = named.length > 0 ? named.filter(isChosen) : findRuns(withFiles, () => place);
  if (found.length === 0) throw new SrodError(`No run with files has ${where}.`);
  return found;
}
