// npm run simulate:all -- [--front-end NAME] [--pattern NUMBER] [--first CASE] [--cases COUNT] [--every NTH]
import { parseArgs } from 'node:util';
import { KITS } from './kits.js';
import { play } from './simulation.js';
import { nameOfPattern, patternsOf, plansOf, SmallRun } from './small-run.js';

const { values } = parseArgs({
  options: {
    'front-end': { type: 'string', default: KITS[0].name },
    pattern: { type: 'string', multiple: true },
    first: { type: 'string', default: '0' },
    cases: { type: 'string', default: 'Infinity' },
    every: { type: 'string', default: '1' },
  },
});
const kit = KITS.find(({ name }) => name === values['front-end']);
const [first, cases, every] = [values.first, values.cases, values.every].map(Number);
if (!kit || !(first >= 0 && cases > 0 && every > 0))
  throw new Error(`Give numbers, and one of ${KITS.map(({ name }) => name).join(', ')}.`);

const plans = [...plansOf(kit)];
for (const [number, pattern] of patternsOf(kit).entries()) {
  if (values.pattern && !values.pattern.includes(String(number))) continue;
  const excused = {};
  let [tried, failed] = [0, 0];
  for (let index = first; index < plans.length && tried < cases; index += every, tried++) {
    try {
      const tally = play(index, kit, (random) => new SmallRun(kit, random, pattern, plans[index]));
      for (const [reason, count] of Object.entries(tally)) excused[reason] = (excused[reason] ?? 0) + count;
    } catch (error) {
      failed++;
      console.error(`--pattern ${number} --first ${index} --cases 1 ${error.message}`);
      process.exitCode = 1;
    }
  }
  console.log(`Pattern ${number} (${nameOfPattern(pattern)}): ${tried - failed} of ${tried} cases passed.`);
  for (const [reason, count] of Object.entries(excused))
    console.log(`  ${count} events that no rule can tell: ${reason}`);
}
