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

const totals = { events: 0, faults: 0, failed: 0 };
for (let seed = first; seed < first + seeds; seed++) {
  try {
    const { events, faults } = simulate(seed, kit);
    totals.events += events;
    totals.faults += faults;
  } catch (error) {
    totals.failed++;
    console.error(error.message);
  }
}
console.log(
  `${seeds - totals.failed} of ${seeds} seeds passed, with ${totals.events} events and ${totals.faults} faults.`,
);
process.exitCode = totals.failed > 0 ? 1 : 0;
