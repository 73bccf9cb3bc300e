/** Which of `count` slots are set, in ascending order, if each is with the given probability. */
export function drawSlots(count: number, probability: number, random: () => number): number[] {
  // The distance to the next slot that is set has a geometric distribution.
  const skip = (): number =>
    probability === 0 ? count : Math.floor(Math.log(1 - random()) / Math.log(1 - probability));
  const slots: number[] = [];
  for (let slot = skip(); slot < count; slot += 1 + skip()) slots.push(slot);
  return slots;
}
