// npm run simulate -- [--first SEED] [--seeds COUNT] [--front-end NAME]
import { parseArgs } from 'node:util';
import { KITS } from './kits.js';
import { simulate } from './simulation.js';

const { values } = parseArgs({
  options: {
    first: { type: 'string', default: '0' },
    seeds: { type: 'string', default: '10000' },
    'front-end': { type: 'string', default: KITS[0].name },
  },
});
const kit = KITS.find(({ name }) => name === values['front-end']);
const [first, seeds] = [Number(values.first), Number(values.seeds)];
if (!kit || !(first >= 0 && seeds > 0))
  throw new Error(`Give numbers, and one of ${KITS.map(({ name }) => name).join(', ')}.`);

const totals = { events: 0, faults: 0 };
let failed = 0;
for (let seed = first; seed < first + seeds; seed++) {
  try {
    const { triggers, faults } = simulate(seed, kit);
    totals.events += triggers.length;
    totals.faults += faults.length;
  } catch (error) {
    failed++;
    console.error(error.message);
  }
}
const { events, faults } = totals;
console.log(`${seeds - failed} of ${seeds} seeds passed, with ${events} events and ${faults} faults.`);
process.exitCode = failed > 0 ? 1 : 0;
