/** Checks the names in quantities, histograms, scalers and the selection against the tables that the boards make. */
import { nameAmong } from '../base/text/words.js';
import { channelRangeOf, type HistogramDefinition, type Physics } from '../schema/physics.js';
import type { KeyPath, Problem } from '../schema/problems.js';
import type { EventDecoder } from './event-decoder.js';
import { Quantities } from './quantities.js';
import { noSuch } from './row-code.js';

/** Returns the slots of `x`, `y` and `where`. Without the last two, each event has a y of 0 and is taken. */
export function addHistogram(
  quantities: Quantities,
  { x, y = '0', where = '1' }: HistogramDefinition,
  path: KeyPath,
): number[] {
  return Object.entries({ x, y, where }).map(([key, definition]) => quantities.add(definition, [...path, key]));
}

function* nameProblems(physics: Physics): Generator<Problem> {
  for (const key of ['quantities', 'scalers'] as const)
    for (const name of Object.keys(physics[key] ?? {}))
      if (name.includes('-'))
        yield { path: [key, name], message: 'has a hyphen, which an expression would take for a minus. Write _' };
}

function quantityProblems(
  { quantities: definitions = {}, histograms = {}, spill, select }: Physics,
  decoder: EventDecoder,
): Problem[] {
  const quantities = new Quantities(decoder, definitions);
  for (const name of Object.keys(definitions)) quantities.slotOf(name);
  for (const [name, histogram] of Object.entries(histograms)) addHistogram(quantities, histogram, ['histograms', name]);
  if (spill?.quantity) quantities.add(spill.quantity, ['spill', 'quantity']);
  if (select) quantities.add(select.keep, ['select', 'keep']);
  return quantities.problems;
}

function* scalerProblems({ scalers = {} }: Physics, decoder: EventDecoder): Generator<Problem> {
  const quantities = new Quantities(decoder, scalers, 'scalers');
  for (const name of Object.keys(scalers)) quantities.slotOf(name);
  yield* quantities.problems;
  for (const [name, scaler] of quantities.problems.length > 0 ? [] : Object.entries(scalers))
    if (typeof scaler !== 'string' && !quantities.sourceOf(scaler).isField)
      yield {
        path: ['scalers', name, 'value'],
        message:
          "must be one of the table's fields, since a counter wraps at that field's width. Calculate in a formula",
      };
}

function* channelProblems({ channels = {} }: Physics, { boardNames }: EventDecoder): Generator<Problem> {
  for (const [link, names] of Object.entries(channels)) {
    if (!nameAmong(boardNames, link))
      yield { path: ['channels', link], message: `cannot be: ${noSuch('board', link, boardNames).message}` };
    const ranges = Object.keys(names).map((key) => ({ key, range: channelRangeOf(key) }));
    const isValid = ({ range: [first, last] }: (typeof ranges)[number]): boolean => first <= last;
    for (const { key } of ranges.filter((one) => !isValid(one)))
      yield { path: ['channels', link, key], message: 'is no channel. Write one such as 5, or a range such as 1..31' };
    const sorted = ranges.filter(isValid).sort((one, other) => one.range[0] - other.range[0]);
    for (const [before, { key, range }] of sorted.slice(1).entries())
      if (range[0] <= sorted[before].range[1])
        yield { path: ['channels', link, key], message: `overlaps ${sorted[before].key}` };
  }
}

export function physicsProblems(physics: Physics, decoder: EventDecoder): Problem[] {
  return [
    ...nameProblems(physics),
    ...quantityProblems(physics, decoder),
    ...scalerProblems(physics, decoder),
    ...channelProblems(physics, decoder),
  ];
}
