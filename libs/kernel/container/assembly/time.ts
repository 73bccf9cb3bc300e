/** Event timestamps: the usual case of libs/formats/files/event-clock.ts, with the same arithmetic. */
import { EventField, Flag, Lhc, Packing, Rob, RodHeader, RodTail, Timing } from '../../assembly/layouts';

const ROD: u32 = 4 * Rob.HeaderWords;
const NS_PER_CROSSING: f64 = 1e6 / <f64>Timing.CrossingsPerMs;
const NS_PER_SECOND: u64 = 1000000000;

/** Advances the clock to the event's orbit. Returns false unless that is a plain step forwards. */
export function advanceClock(job: u32, rob: u32, robEnd: u32): bool {
  const orbit = load<u32>(robEnd + 4 * RodTail.Orbit);
  if ((orbit | load<u32>(rob, ROD + 4 * RodHeader.TriggerType)) == 0) {
    const status = robEnd + 4 * (RodTail.StatusWords - load<i32>(robEnd + 4 * RodTail.StatusWords));
    if (load<u32>(status) & Flag.Corrupt) return true;
  }
  const step = (orbit - load<u32>(job, Packing.Orbit)) & Timing.OrbitMask;
  if (load<i32>(job, Packing.Orbit) == Timing.NoOrbit) return false;
  if (step > <u32>Timing.LongestStep) return false;
  const orbits = load<f64>(job, Packing.Orbits) + <f64>step;
  const crossings = orbits * <f64>Lhc.CrossingsPerOrbit + <f64>load<u32>(rob, ROD + 4 * RodHeader.Bcid);
  store<u32>(job, orbit, Packing.Orbit);
  store<f64>(job, orbits, Packing.Orbits);
  store<f64>(job, floor<f64>(load<f64>(job, Packing.AnchorNs) + crossings * NS_PER_CROSSING), Packing.EventNs);
  return true;
}

export function writeTime(job: u32, fields: u32): void {
  const eventNs = <u64>(<i64>load<f64>(job, Packing.EventNs));
  const sinceStartNs = max<i64>(0, <i64>eventNs - load<u32>(job, Packing.StartNs));
  store<u32>(fields, load<u32>(job, Packing.StartSeconds) + <u32>(eventNs / NS_PER_SECOND), 4 * EventField.Seconds);
  store<u32>(fields, <u32>(eventNs % NS_PER_SECOND), 4 * EventField.Nanoseconds);
  store<u32>(
    fields,
    1 + <u32>(<u64>sinceStartNs / (NS_PER_SECOND * Timing.LuminosityBlockSeconds)),
    4 * EventField.LuminosityBlock,
  );
}
