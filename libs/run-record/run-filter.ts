import { reasonOf, Refusal, SrodError } from '../base/errors.js';
import { suggestion } from '../base/text/words.js';
import { compile, parse, type Value } from '../expressions/expression.js';
import { conditionNamesIn, conditionOf, RUN_FIELDS } from '../schema/conditions.js';
import type { RunDatabase } from './database/run-database.js';
import type { RunSummary } from './run-summary.js';

function valueIn(run: RunSummary, name: string): Value {
  const field = RUN_FIELDS.find((known) => known === name);
  return field ? run[field] : conditionOf(run, name);
}

/** The runs for which an expression of their fields and conditions holds. What no run could match is refused. */
function matching(runs: RunSummary[], where: string): RunSummary[] {
  try {
    const { names, comparisons } = parse(where);
    const known = [...conditionNamesIn(runs), ...RUN_FIELDS];
    for (const name of names.filter((used) => !known.includes(used)))
      throw new SrodError(
        `no run has ${name}${suggestion(name, known) || `. Text needs quotes, and the names are ${known.join(', ')}`}`,
      );
    for (const { name, value } of runs.length > 0 ? comparisons : [])
      if (!runs.some((run) => typeof valueIn(run, name) === typeof value))
        throw new SrodError(`${name} is ${typeof value === 'number' ? 'text' : 'a number'} in all runs`);
    const { evaluate } = compile(where);
    return runs.filter((run) => evaluate((name) => valueIn(run, name)));
  } catch (cause) {
    const reason = reasonOf(cause).replace(/[^?]$/, '$&.');
    throw new Refusal(`The runs cannot be chosen by "${where.slice(0, 60)}": ${reason}`, { cause });
  }
}

/** The newest first. */
export function runsWhere(database: RunDatabase, where: string, limit?: number): RunSummary[] {
  return database.chosen(RUN_FIELDS, (runs) => matching(runs, where), limit);
}
