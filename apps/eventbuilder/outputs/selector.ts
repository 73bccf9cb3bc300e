import { FragmentView } from '../../../libs/formats/fragment.js';
import type { Kind } from '../../../libs/front-ends/kind.js';
import { eventDecoderOf } from '../../../libs/quantities/event-decoder.js';
import { Selection } from '../../../libs/quantities/selection.js';
import { BUILDER_COUNTERS } from '../../../libs/runtime/counters/layouts.js';
import type { Config } from '../../../libs/schema/config.js';
import type { Batch } from '../assembly/batch.js';

const Field = BUILDER_COUNTERS.app;

/** Picks the events of each batch that the run's files get. */
export class Selector {
  /** The picked events of the last batch, back to back, and by where each starts, its number in the run. */
  words = new Int32Array(0);
  length = 0;
  readonly numbers = new Map<number, number>();
  rejectedEvents = 0;
  prescaledEvents = 0;
  private events = 0;
  private readonly selection: Selection;
  private readonly prescale?: number;
  private readonly view = new FragmentView();

  constructor(config: Config, kind: Kind) {
    this.selection = new Selection(config, eventDecoderOf(kind, { ...config, areFramesChecked: true }));
    this.prescale = config.select?.prescale;
  }

  /** `counters` are those that the builder starts from. */
  beginRun(counters: Float64Array): void {
    this.events = counters[Field.events];
    this.rejectedEvents = counters[Field.rejectedEvents];
    this.prescaledEvents = counters[Field.prescaledEvents];
  }

  pick({ words, length }: Batch): this {
    const { view } = this;
    if (this.words.length < length) this.words = new Int32Array(2 * length);
    this.length = 0;
    this.numbers.clear();
    for (let at = 0; at < length; at = view.end) {
      view.read(words, at, length);
      if (!this.selection.keeps(view, ++this.events) && !this.takesAnyway()) continue;
      this.numbers.set(this.length, this.events);
      this.words.set(words.subarray(at, view.end), this.length);
      this.length += view.end - at;
    }
    return this;
  }

  private takesAnyway(): boolean {
    const { prescale } = this;
    const isTaken = prescale !== undefined && (this.rejectedEvents + this.prescaledEvents) % prescale === 0;
    if (isTaken) this.prescaledEvents++;
    else this.rejectedEvents++;
    return isTaken;
  }
}
