import { Lhc } from '../wire.js';

export const enum Timing {
  OrbitMask = 0xffffff,
  /** A larger step of the orbit counter may mean that it went back. */
  LongestStep = 0x7fffff,
  CrossingsPerMs = 40_079,
  LuminosityBlockSeconds = 60,
  NoOrbit = -1,
}

const NS_PER_CROSSING = 1e6 / Timing.CrossingsPerMs;
const NS_PER_ORBIT = Lhc.CrossingsPerOrbit * NS_PER_CROSSING;
const ORBITS_PER_WRAP = Timing.OrbitMask + 1;
/** The allowance for drift between the orbit and wall clocks, and for how late the first event was built. */
const SLACK_NS = 60e9;

/** Times are in nanoseconds from the whole second in which the run began. */
export interface ClockState {
  /** The last orbit counter seen, and how many orbits that was after `anchorNs`. */
  orbit: number;
  orbits: number;
  anchorNs: number;
  eventNs: number;
}

/**
 * Gives each event of a run its timestamp. The first with an orbit gets the time at which it was built, and the others
 * follow from their orbit and BCID. One that has lost its TTC frame gets the time of the event before it.
 */
export class EventClock {
  readonly startSeconds: number;
  readonly startNs: number;
  state: ClockState = { orbit: Timing.NoOrbit, orbits: 0, anchorNs: 0, eventNs: 0 };
  private builtNs = 0;

  /** Without `hasOrbits`, events have the time at which they were built. */
  constructor(
    startUnixMs: number,
    readonly hasOrbits: boolean,
  ) {
    this.startSeconds = Math.floor(startUnixMs / 1000);
    this.startNs = Math.floor(1e6 * (startUnixMs - 1000 * this.startSeconds));
  }

  get seconds(): number {
    return this.startSeconds + Math.floor(this.state.eventNs / 1e9);
  }

  get nanoseconds(): number {
    return this.state.eventNs % 1e9;
  }

  get luminosityBlock(): number {
    return 1 + Math.floor(Math.max(0, this.state.eventNs - this.startNs) / (1e9 * Timing.LuminosityBlockSeconds));
  }

  /** Says when the events to come were built. */
  setBuiltAt(unixMs: number): void {
    this.builtNs = Math.max(this.startNs, Math.floor(1e6 * (unixMs - 1000 * this.startSeconds)));
    if (this.state.orbit === Timing.NoOrbit) this.state.eventNs = this.builtNs;
  }

  /** Call when the orbit counter may have been reset. The next event then anchors the clock again. */
  dropAnchor(): void {
    this.state.orbit = Timing.NoOrbit;
  }

  advance(orbit: number, bcid: number): void {
    const { state, builtNs } = this;
    const step = (orbit - state.orbit) & Timing.OrbitMask;
    const timeOf = (orbits: number): number =>
      Math.floor(state.anchorNs + (orbits * Lhc.CrossingsPerOrbit + bcid) * NS_PER_CROSSING);
    const spareNs = builtNs + SLACK_NS - timeOf(state.orbits + step);
    if (state.orbit === Timing.NoOrbit || (step > Timing.LongestStep && spareNs < 0))
      [state.orbits, state.anchorNs] = [0, builtNs - Math.floor(bcid * NS_PER_CROSSING)];
    // The counter wraps every 25 minutes, and between two cosmic rays it may do so unseen.
    else state.orbits += step + ORBITS_PER_WRAP * Math.max(0, Math.floor(spareNs / (ORBITS_PER_WRAP * NS_PER_ORBIT)));
    state.orbit = orbit;
    state.eventNs = timeOf(state.orbits);
  }
}
