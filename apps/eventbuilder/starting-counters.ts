import type { RunOrder } from '../../libs/processes/app/protocol.js';
import { BUILDER_COUNTERS, LINK_MEMORY } from '../../libs/runtime/counters/layouts.js';
import { counterAt, CounterState } from '../../libs/quantities/scaler-values.js';
import type { BuilderParts } from './core/builder-parts.js';

const Field = BUILDER_COUNTERS.app;
const LinkField = BUILDER_COUNTERS.link;

/** A new run's counters: zeros, except for the matching state and the scalers' readings if the run follows on from the last. */
function freshCounters(
  last: Float64Array,
  { runNumber, followsOn }: RunOrder,
  { config, rings }: BuilderParts,
): Float64Array {
  const counters = new Float64Array(last.length);
  counters[Field.runNumber] = runNumber;
  if (!followsOn) return counters;
  for (const field of [Field.hasTriggers, Field.lastL1id]) counters[field] = last[field];
  counters[Field.followsEvents] = Number(last[Field.events] + last[Field.followsEvents] > 0);
  for (const link of rings.keys())
    for (const key of LINK_MEMORY)
      BUILDER_COUNTERS.row(counters, link)[LinkField[key]] = BUILDER_COUNTERS.row(last, link)[LinkField[key]];
  const [state, lastState] = [counters, last].map((values) => BUILDER_COUNTERS.rest(values, config.links.length));
  for (let at = counterAt(0) + CounterState.LastReading; at < state.length; at += CounterState.Length)
    state[at] = lastState[at];
  return counters;
}

/** The counters to start from. `last` is the checkpoint of the previous run, or of the builder that died. */
export function startingCounters(last: Float64Array, order: RunOrder, parts: BuilderParts): Float64Array {
  const { resume, followsOn } = order;
  const counters = resume ? last.slice() : freshCounters(last, order, parts);
  const fate = resume ?? followsOn;
  if (fate === 'withoutRings') counters[Field.hasTriggers] = 0;
  for (const [link, ring] of fate ? parts.rings : []) {
    const row = BUILDER_COUNTERS.row(counters, link);
    // What was in a ring at the checkpoint is either taken again, or lost.
    if (fate === 'withoutRings') row[LinkField.discardedBytes] += row[LinkField.leftoverBytes];
    else {
      row[LinkField.takenBytes] -= row[LinkField.leftoverBytes];
      ring.refresh();
      ring.release(BUILDER_COUNTERS.row(last, link)[LinkField.position]);
    }
  }
  return counters;
}
