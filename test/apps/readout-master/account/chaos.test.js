/** Whole clusters under faults drawn from a seed. The record is held against what the boards sent and the outputs have. */
import { expect, test } from 'vitest';
import { extendedL1id, seeded } from '../../../support/spec.js';
import { C_COMPILER } from '../../../support/faulty-pc.js';
import { takeChaoticRun } from './chaos.js';
import { isInGap, missingIds } from './gaps.js';

const FIRST_SEED = Number(process.env.CHAOS_SEED ?? 0);
const RUNS = Number(process.env.CHAOS_RUNS ?? 8);

function expectFlagsInRanges({ flagRanges }, fragments) {
  const flagged = fragments.flatMap(({ status }, at) => (status[0] === 0 ? [] : at + 1));
  const isInRange = (event) =>
    flagRanges.some(({ firstEvent, lastEvent }) => firstEvent <= event && event <= lastEvent);
  expect(flagged.filter((event) => !isInRange(event))).toEqual([]);
  const missing = flagRanges.filter(({ flag }) => flag === 'missing').reduce((sum, { events }) => sum + events, 0);
  const absentBoards = fragments.reduce(
    (sum, { status }) => sum + (status[1] & 0xffff).toString(2).replaceAll('0', '').length,
    0,
  );
  expect(missing).toBe(absentBoards);
}

test.skipIf(!C_COMPILER).each(Array.from({ length: RUNS }, (_, run) => FIRST_SEED + run))(
  'the record tells the truth: seed %i',
  async (seed) => {
    const { story, sent, outputs, record, isInDoubt, mayHideTriggers } = await takeChaoticRun(seeded(seed));
    const told = `${story}. ${record.problem}`;
    const ids = sent.map(extendedL1id).join();
    const isWhole = Object.values(outputs).every((fragments) => fragments.map(({ l1id }) => l1id >>> 0).join() === ids);
    for (const [output, fragments] of Object.entries(outputs))
      expect(
        missingIds(sent, fragments).filter((id) => !isInGap(record.gaps, output, id)),
        told,
      ).toEqual([]);

    // Ids cannot show that no trigger fell between a restart and an ECR, or the end of the run.
    const isBlind = ({ afterEvent }) => afterEvent === 0 || (sent[afterEvent]?.l1id ?? 0) === 0;
    const isHidden = mayHideTriggers && record.gaps.length > 0 && record.gaps.every(isBlind);
    expect(record.ending === 'clean', told).toBe(isWhole && !isInDoubt && !isHidden);
    expect(record.problem === null, told).toBe(record.ending === 'clean');
    if (record.ending === 'clean') expectFlagsInRanges(record, Object.values(outputs)[0]);
    if (process.env.CHAOS_RUNS) console.log(`${record.ending}: ${story}`);
  },
);
