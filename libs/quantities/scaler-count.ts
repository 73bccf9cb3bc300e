import type { FragmentView } from '../formats/fragment.js';
import type { Kind } from '../front-ends/kind.js';
import type { Physics, RowQuantity } from '../schema/physics.js';
import type { EventDecoder } from './event-decoder.js';
import { Quantities } from './quantities.js';
import { counterAt, counterNamesOf, CounterState, type Spill, SpillState, stateLengthOf } from './scaler-values.js';

/** For a field whose width nothing tells. */
const USUAL_BITS = 32;

/** Counts the scalers and the spills. It must be shown every event, or it could miss a counter's wrap. */
export class ScalerCount {
  private readonly quantities: Quantities;
  private readonly counters: { slot: number; at: number; modulus: number; board?: number }[];
  private readonly spillSlot?: number;

  /** `state` is zeros, or what an earlier count has left. */
  constructor(
    private readonly physics: Physics,
    decoder: EventDecoder,
    private readonly kind: Pick<Kind, 'boardsBehindFlags'> | undefined,
    private readonly onSpill: (spill: Spill) => void,
    readonly state: Float64Array = new Float64Array(stateLengthOf(physics)),
  ) {
    const quantities = (this.quantities = new Quantities(decoder, physics.quantities));
    this.counters = counterNamesOf(physics).map((name, nth) => {
      const [definition, problemsBefore] = [physics.scalers?.[name] as RowQuantity, quantities.problems.length];
      const slot = quantities.add(definition, ['scalers', name]);
      const { board, bits = USUAL_BITS } =
        quantities.problems.length > problemsBefore ? {} : quantities.sourceOf(definition);
      return { slot, at: counterAt(nth), modulus: 2 ** bits, board };
    });
    const { quantity } = physics.spill ?? {};
    this.spillSlot = quantity === undefined ? undefined : quantities.add(quantity, ['spill', 'quantity']);
    quantities.start();
  }

  get endedSpills(): number {
    return this.state[SpillState.EndedSpills];
  }

  get isInSpill(): boolean {
    return this.state[SpillState.FirstEvent] > 0;
  }

  /** Takes in an event, which `count` then counts. If it is the first of another spill, the last one is ended. */
  read(fragment: FragmentView, event: number): void {
    const { state, spillSlot } = this;
    this.quantities.read(fragment, event);
    const value = spillSlot === undefined || fragment.flags !== 0 ? NaN : this.quantities.values[spillSlot];
    if (Number.isNaN(value)) return;
    if (state[SpillState.HasValue] && value !== state[SpillState.Value]) this.endSpill();
    state[SpillState.HasValue] = 1;
    state[SpillState.Value] = value;
  }

  count(unixMs: number): void {
    const { state } = this;
    const { values, decoder } = this.quantities;
    for (const { slot, at, modulus, board } of this.counters) {
      const reading = values[slot];
      if (Number.isNaN(reading) || (decoder.fragment.flags !== 0 && this.isInDoubt(board))) continue;
      const step = reading - state[at + CounterState.LastReading];
      state[at + CounterState.Total] += step < 0 ? step + modulus : step;
      state[at + CounterState.LastReading] = reading;
    }
    if (!this.physics.spill) return;
    if (!this.isInSpill) [state[SpillState.FirstEvent], state[SpillState.StartMs]] = [decoder.event, unixMs];
    state[SpillState.LastEvent] = decoder.event;
    state[SpillState.EndMs] = unixMs;
  }

  /** Does nothing between spills. */
  endSpill(): void {
    const { state } = this;
    if (!this.isInSpill) return;
    const increases = this.counters.map(
      ({ at }) => state[at + CounterState.Total] - state[at + CounterState.TotalAtLastSpill],
    );
    for (const { at } of this.counters) state[at + CounterState.TotalAtLastSpill] = state[at + CounterState.Total];
    const [firstEvent, lastEvent] = [state[SpillState.FirstEvent], state[SpillState.LastEvent]];
    state[SpillState.FirstEvent] = 0;
    const [startMs, endMs] = [state[SpillState.StartMs], state[SpillState.EndMs]].map(Math.round);
    this.onSpill({ spill: ++state[SpillState.EndedSpills], startMs, endMs, firstEvent, lastEvent, increases });
  }

  /** These boards were set up again, so their counters go on from 0. */
  beginAgain(boards: readonly number[]): void {
    for (const { at, board } of this.counters)
      if (board === undefined || boards.includes(board)) this.state[at + CounterState.LastReading] = 0;
  }

  /** A wrong reading would pass for a wrap. The next good one makes up for one that is left out. */
  private isInDoubt(board: number | undefined): boolean {
    const { fragment } = this.quantities.decoder;
    const blamed = Object.values(this.kind?.boardsBehindFlags?.(fragment) ?? {}).flat();
    return board === undefined || blamed.length === 0 || blamed.includes(board);
  }
}
