import { Random } from '../../libs/base/random.js';
import { ecrCountOf, extendL1id, nextL1id } from '../../libs/formats/trigger.js';
import { Lhc } from '../../libs/formats/wire.js';
import type { TriggerColumns } from '../../libs/front-ends/emulation/crate-model.js';
import { CROSSINGS_PER_MS, type EmulatorSettings } from './settings.js';

/** No trigger follows another within 4 crossings. */
const LEAST_GAP = 5;
const PULSE_BCID = 1234;
export const BURST_CAPACITY = 4096;

/** Which ECRs are made. `plain` ones show in the boards' L1IDs alone, for crates with no TTC link. */
export type Ecrs = 'all' | 'plain' | 'none';

/** The triggers of one tick, column by column. */
export class TriggerBurst implements TriggerColumns {
  length = 0;
  firstEvent = 0;
  readonly extendedL1ids = new Int32Array(BURST_CAPACITY);
  readonly bcids = new Int32Array(BURST_CAPACITY);
  readonly orbits = new Int32Array(BURST_CAPACITY);
  readonly triggerTypes = new Int32Array(BURST_CAPACITY);
  readonly timesMs = new Float64Array(BURST_CAPACITY);

  /** Adds the next trigger of another burst, under other ids. */
  append(from: TriggerBurst, index: number, { l1id, bcid }: { l1id: number; bcid: number }): void {
    const at = this.length++;
    if (at === 0) this.firstEvent = from.firstEvent + index;
    this.extendedL1ids[at] = l1id;
    this.bcids[at] = bcid;
    this.orbits[at] = from.orbits[index];
    this.triggerTypes[at] = from.triggerTypes[index];
    this.timesMs[at] = from.timesMs[index];
  }
}

/** The central trigger: it counts LHC crossings, and offers triggers that are either accepted or vetoed. */
export class TriggerSource {
  accepted = 0;
  private readonly random: Random;
  private nextCrossing = 0;
  private nextEcrCrossing: number;
  private l1id = 0;

  /** Crossing 0 is at `originMs` on the monotonic clock. `settings` may change as it runs. */
  constructor(
    private readonly settings: EmulatorSettings,
    private readonly originMs: number,
    private readonly ecrs: Ecrs = 'all',
  ) {
    this.random = new Random(settings.seed);
    this.nextEcrCrossing = ecrs === 'none' ? Infinity : settings.ecrPeriodMs * CROSSINGS_PER_MS;
    this.nextCrossing = this.drawGap();
  }

  get nextTriggerMs(): number {
    return this.originMs + this.nextCrossing / CROSSINGS_PER_MS;
  }

  /** Fills the burst with up to `most` triggers that are due by `untilMs`. */
  accept(burst: TriggerBurst, untilMs: number, most: number): void {
    const isPulse = this.settings.triggerMode === 'pulse';
    const lastCrossing = (untilMs - this.originMs) * CROSSINGS_PER_MS;
    let count = 0;
    for (; count < most && this.nextCrossing <= lastCrossing; count++) {
      const crossing = this.nextCrossing;
      while (crossing >= this.nextEcrCrossing && this.mayReset) this.resetEventCounter();
      const orbit = Math.floor(crossing / Lhc.CrossingsPerOrbit);
      burst.extendedL1ids[count] = this.l1id;
      burst.bcids[count] = isPulse ? PULSE_BCID : Math.floor(crossing - orbit * Lhc.CrossingsPerOrbit);
      burst.orbits[count] = orbit & 0xffffff;
      burst.triggerTypes[count] = 0x80 | (this.random.bits() >>> 28);
      burst.timesMs[count] = this.originMs + crossing / CROSSINGS_PER_MS;
      this.l1id = this.ecrs === 'none' ? (this.l1id + 1) | 0 : nextL1id(this.l1id);
      this.advance(this.drawGap());
    }
    burst.length = count;
    burst.firstEvent = this.accepted;
    this.accepted += count;
  }

  /** Lets the triggers up to `untilMs` go by, and returns how many that was on average. */
  veto(untilMs: number): number {
    const lastCrossing = (untilMs - this.originMs) * CROSSINGS_PER_MS;
    if (lastCrossing < this.nextCrossing) return 0;
    const crossings = this.withBeamUpTo(lastCrossing) - this.withBeamUpTo(this.nextCrossing);
    const count = Math.floor(crossings / this.meanGap) + 1;
    this.advance(count * this.meanGap);
    return count;
  }

  /** After a change of rate, so that a trigger planned at a low rate does not hold up the new one. */
  replan(nowMs: number): void {
    const planned = this.nextCrossing;
    this.nextCrossing = (nowMs - this.originMs) * CROSSINGS_PER_MS;
    this.advance(this.drawGap());
    this.nextCrossing = Math.min(planned, this.nextCrossing);
  }

  /** Whether an ECR may come now. Near a wrap of even the shortest L1ID, it would look like a wrap or lost frames. */
  private get mayReset(): boolean {
    return this.ecrs === 'all' || (this.l1id & 0xc) === 0x4;
  }

  private get meanGap(): number {
    const gap = Math.max(LEAST_GAP, (1000 * CROSSINGS_PER_MS) / this.settings.rateHz);
    return this.settings.triggerMode === 'pulse'
      ? Math.round(gap / Lhc.CrossingsPerOrbit) * Lhc.CrossingsPerOrbit
      : gap;
  }

  /** How many of the crossings so far were in a spill. */
  private withBeamUpTo(crossing: number): number {
    const { spill } = this.settings;
    if (!spill) return crossing;
    const [on, cycle] = [spill.onMs * CROSSINGS_PER_MS, (spill.onMs + spill.offMs) * CROSSINGS_PER_MS];
    return on * Math.floor(crossing / cycle) + Math.min(on, crossing % cycle);
  }

  /** Moves the next trigger on by so many crossings with beam. */
  private advance(crossings: number): void {
    const { spill } = this.settings;
    const withBeam = this.withBeamUpTo(this.nextCrossing) + crossings;
    const pauses = spill ? Math.floor(withBeam / (spill.onMs * CROSSINGS_PER_MS)) * spill.offMs * CROSSINGS_PER_MS : 0;
    this.nextCrossing = withBeam + pauses;
  }

  private drawGap(): number {
    const { meanGap } = this;
    return this.settings.triggerMode === 'random' ? LEAST_GAP + this.random.exponential(meanGap - LEAST_GAP) : meanGap;
  }

  private resetEventCounter(): void {
    this.l1id = extendL1id(ecrCountOf(this.l1id) + 1, 0);
    this.nextEcrCrossing += this.settings.ecrPeriodMs * CROSSINGS_PER_MS;
  }
}
