import { formatCount } from '../../../libs/base/text/units.js';
import type { Config } from '../../../libs/schema/config.js';
import { BYTE_FATES } from '../../../libs/runtime/counters/layouts.js';
import type { Ledger } from '../../../libs/run-record/ledger/ledger.js';
import { type Loss, RUN_START } from '../../../libs/run-record/ledger/loss.js';
import type { Counters } from '../supervision/dataflow.js';
import { outputsOf } from './figures.js';

/** The steps of STOP that were seen to succeed. */
export interface StopEvidence {
  /** The builder has drained the links, synced and closed its outputs, and reported all its losses. */
  isClosed: boolean;
  /** The total size of the run's files, as checked after they were closed. */
  bytesOnDisk?: number;
}

/** Cross-checks the counters and files for losses that no app reported. Any of these keeps a run from being clean. */
export function* unreportedLossesOf(
  config: Config,
  counters: Counters,
  evidence: StopEvidence,
  ledger: Ledger,
): Generator<Loss> {
  if (ledger.has({ cause: 'crash' })) return;
  const cause = 'unaccounted';
  if (!evidence.isClosed) yield { cause, problem: 'The builder has not closed its outputs.', after: RUN_START };
  if (config.output.file && evidence.bytesOnDisk === undefined)
    yield { cause, output: 'file', problem: "The run's files could not be checked at its end." };
  const { fileBytes } = counters.builder;
  if ((evidence.bytesOnDisk ?? Infinity) < fileBytes && !ledger.has({ cause: 'fileRemoved', output: 'file' }))
    yield {
      cause,
      output: 'file',
      problem: "The run's files are smaller than what was written to them.",
      after: RUN_START,
    };

  const built = counters.builder.events;
  for (const { name: output, events, rejected } of outputsOf(config, counters)) {
    if (events + rejected === built || ledger.has({ cause: 'gaveUp', output })) continue;
    const problem = `The output ${output} has ${formatCount(events)} of ${formatCount(built - rejected)} events.`;
    yield { cause, output, problem, after: RUN_START };
  }
  for (const [index, link] of counters.links.entries()) {
    const rest = BYTE_FATES.reduce((bytes, fate) => bytes - link[fate], link.takenBytes);
    if (rest !== 0) yield { cause, problem: `The bytes of ${config.links[index].name} do not add up, by ${rest}.` };
  }
}
