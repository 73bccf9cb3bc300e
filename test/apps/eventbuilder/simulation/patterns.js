/** The trigger patterns that make matching hard. */

/** How each chooses its BCIDs. */
export const FILLS = {
  random: (random) => () => random.below(3564),
  twoBunches: (random) => () => random.pick([1, 1786]),
  threeBunches: (random) => () => random.pick([1, 895, 1786]),
  pulses: () => () => 1234,
};

/** Cells 0x10 to 0x33 of the current crossing, which every kind of board has. No two events have the same. */
const cellsOf = (random) =>
  Array.from({ length: 1 + random.below(3) }, (_, n) => 0xf4100001 + (n << 16) + random.below(0xffff));

/**
 * `resets` maps an event to what comes just before it: a number of ECRs, or 'restart' if all counters begin again.
 * Without `hasEcr`, the number runs on through all 32 bits.
 */
export function makeRun({ count, boards, fill, firstL1id = 0, resets = new Map(), hasEcr = true }, random) {
  const drawBcid = FILLS[fill](random);
  let [ecr, l1id] = [0, firstL1id - 1];
  return Array.from({ length: count }, (_, event) => {
    const reset = resets.get(event);
    if (reset === 'restart') [ecr, l1id] = [0, 0];
    else if (reset) [ecr, l1id] = [(ecr + reset) & 0xff, 0];
    else [ecr, l1id] = [ecr + Number(!hasEcr && l1id === 0xffffff), (l1id + 1) & 0xffffff];
    const data = Array.from({ length: boards }, () => cellsOf(random));
    return { ecr, l1id, bcid: drawBcid(), orbit: event + 1, type: 1 + random.below(255), data, reset };
  });
}

/** ECRs at least `leastEpoch` triggers apart. At a low rate several may fall between two triggers. */
export function drawResets({ count, leastEpoch, isSlow }, random) {
  const resets = new Map();
  const drawEpoch = () => leastEpoch + random.below(isSlow ? 2 : random.pick([3, 50, 2000]));
  for (let at = leastEpoch + random.below(isSlow ? 2 : count); at < count; at += drawEpoch())
    resets.set(at, isSlow ? random.pick([1, 1, 2, 5, 40]) : 1);
  return resets;
}

/** Puts a restart of all counters among the resets, away from the others and from the run's ends. */
export function addRestart(resets, count, random) {
  const restart = 80 + random.below(count - 160);
  for (const at of resets.keys()) if (Math.abs(at - restart) < 70) resets.delete(at);
  resets.set(restart, 'restart');
}
