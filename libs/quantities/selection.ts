import type { FragmentView } from '../formats/fragment.js';
import type { Physics } from '../schema/physics.js';
import type { EventDecoder } from './event-decoder.js';
import { Quantities } from './quantities.js';

/** The test of `select`. */
export class Selection {
  readonly quantities: Quantities;
  private readonly slot: number;

  constructor({ select, quantities }: Physics, decoder: EventDecoder) {
    this.quantities = new Quantities(decoder, quantities);
    this.slot = this.quantities.add(select?.keep ?? '1', ['select', 'keep']);
    this.quantities.start();
  }

  /** Whether the event is kept for its own sake. Of the others, only the prescaled ones are. */
  keeps(fragment: FragmentView, event: number): boolean {
    if (fragment.flags !== 0) return true;
    this.quantities.read(fragment, event);
    return Boolean(this.quantities.values[this.slot]);
  }
}
