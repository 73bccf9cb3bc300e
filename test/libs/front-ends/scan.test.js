import { expect, test } from 'vitest';
import { loadFrontEnd } from '#dist/libs/front-ends/load.js';
import { mdtKit } from '../../apps/eventbuilder/simulation/mdt.js';
import { starSwitchKit } from '../../apps/eventbuilder/simulation/star-switch.js';
import { CoreRig } from '../../support/core-rig.js';
import { makeTriggers, seeded, ttcFrame } from '../../support/spec.js';
import { viewOf } from './rig.js';

const KITS = [starSwitchKit, mdtKit];

function mutated(frame, random) {
  const bytes = Buffer.from(frame);
  for (let left = 1 + random.below(3); left > 0; left--) bytes[random.below(bytes.length)] ^= 1 << random.below(8);
  return bytes;
}

const noise = (random, length) => Buffer.from(Array.from({ length }, () => random.below(256)));

test.each(KITS)('the scan of $name stays within any bytes that it is given', async (kit) => {
  const { scan } = (await loadFrontEnd(kit.name)).formatOf();
  const random = seeded(1);
  const results = new Set();
  for (const trigger of makeTriggers(20_000, { boards: 1 })) {
    const good = kit.frame(trigger, 0);
    const start = random.chance(0.5) ? mutated(good, random) : good.subarray(0, random.below(good.length + 1));
    const bytes = Uint8Array.from([...start, ...noise(random, 4 + random.below(20))]);
    const frame = { errors: 0, hasIds: true };
    // Reading past the end of this view throws.
    const result = scan(new DataView(bytes.buffer), 0, bytes.length, frame);
    if (result === 'whole') expect(frame.sizeBytes).toBeLessThanOrEqual(bytes.length);
    results.add(result);
  }
  expect([...results].sort()).toEqual(['damaged', 'incomplete', 'noHeader', 'whole']);
});

test.each(KITS)('$name gives one fragment for each trigger, whatever the links send', async (kit) => {
  const { describePayload } = await loadFrontEnd(kit.name);
  for (let seed = 0; seed < 5; seed++) {
    const random = seeded(seed);
    const triggers = makeTriggers(200, { seed, boards: 2 });
    const frames = triggers.map((trigger) => kit.frame(trigger, 0));
    const links = [frames.map((frame) => (random.chance(0.3) ? mutated(frame, random) : frame)), [noise(random, 5000)]];
    const rig = new CoreRig({ ...kit.settings(), boards: 2, linkTimeoutMs: 20 });
    const { fragments } = rig.feed([triggers.map(ttcFrame), ...links]).wait(5000);
    expect(fragments.map(({ l1id }) => l1id)).toEqual(triggers.map(({ l1id }) => l1id));
    for (const fragment of fragments)
      expect(describePayload(viewOf(fragment).toFragment())).toHaveLength(fragment.payload.length);
  }
});
