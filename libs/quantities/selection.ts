import type { FragmentView } from '../formats/fragment.js';
import type { Physics } from '../schema/physics.js';
import type { EventDecoder } from './event-decoder.js';
import { Quantities } from './quantities.js';

/** Gives a test of whether `select` keeps an event for its own sake. Of the others, it keeps only the prescaled ones. */
export function selectionOf(
  { select, quantities: definitions }: Physics,
  decoder: EventDecoder,
): (fragment: FragmentView, event: number) => boolean {
  const quantities = new Quantities(decoder, definitions);
  const slot = quantities.add(select?.keep ?? '1', ['select', 'keep']);
  quantities.start();
  return (fragment, event) => {
    if (fragment.flags !== 0) return true;
    quantities.read(fragment, event);
    return Boolean(quantities.values[slot]);
  };
}
