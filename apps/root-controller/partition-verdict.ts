import { formatCount } from '../../libs/base/text/units.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { Ledger, type Verdict } from '../../libs/run-record/ledger/ledger.js';
import { RUN_START } from '../../libs/run-record/ledger/loss.js';
import type { OpenRun } from './root-memory.js';

export const lossOfSegment = (name: string): string => `Segment ${name} was lost, stopped or excluded during the run.`;

/** A segment's verdict, for the partition's ledger. Without a finished record, its whole run is in doubt. */
function verdictOf(segment: string, part: RunSummary | undefined, hasLeft: boolean): Verdict {
  const own = part && { ...part, problem: part.problem && `Segment ${segment}: ${part.problem}` };
  const ledger = own ? new Ledger(own) : new Ledger();
  const isKnown = part !== undefined && part.ending !== 'running';
  const problem = lossOfSegment(segment);
  ledger.close(isKnown && !hasLeft ? [] : [{ cause: 'segmentLost', problem, after: isKnown ? undefined : RUN_START }]);
  const { verdict } = ledger;
  return { ...verdict, gaps: verdict.gaps.map((gap) => ({ ...gap, segment })) };
}

/** `segments` are those that took part, and `parts` the records that they gave. `failure` is why it could not start. */
export function partitionVerdict(run: OpenRun, segments: string[], parts: RunSummary[], failure?: string): Verdict {
  const ledger = new Ledger(
    ...segments.map((segment) =>
      verdictOf(
        segment,
        parts.find((part) => part.segment === segment),
        run.restarts.some(({ app }) => app === segment),
      ),
    ),
  );
  if (failure) ledger.enter({ cause: 'crash', problem: `It could not start. ${failure}` });
  else if (parts.length === 0) ledger.enter({ cause: 'crash', problem: 'No segment has given its record.' });

  const counts = parts.map(({ segment, events }) => `${segment} ${formatCount(events)}`).join(', ');
  const problem = `The segments have different numbers of events: ${counts}.`;
  const differ = ledger.problem === null && parts.some(({ events }) => events !== parts[0].events);
  ledger.close(differ ? [{ cause: 'unaccounted', problem, after: RUN_START }] : []);
  return ledger.verdict;
}
