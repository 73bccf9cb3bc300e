import { stringify } from 'yaml';
import type { Archive } from '../../libs/run-control/archive.js';
import { type Fact, runFacts } from '../../libs/run-control/run-facts.js';
import type { RunDetails } from './view-model.js';

export async function runDetailsOf(archive: Archive, runNumber: number): Promise<RunDetails> {
  const run = await archive.recordOf(runNumber);
  const facts: Fact[] = [['Type', run.runType], ...runFacts(run)];
  return {
    facts: facts.flatMap(([label, text]) => (text ? [[label, text]] : [])),
    trend: await archive.api.trendOf(runNumber),
    settings: stringify(run.config, { aliasDuplicateObjects: false }),
  };
}
