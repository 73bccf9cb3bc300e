import { readFragments } from 'srod';
import { expect, test } from 'vitest';
import { expectFailure, jsonOf, srod, tempFolder } from '../../support/cli.js';
import { BCID, CORRUPT, L1ID, MISSING, OVERFLOW } from '../../support/spec.js';

async function demo(seconds, faults, ...more) {
  const options = ['--rate', 2000, '--duration', seconds, '--directory', tempFolder(), '--ecr-period', 1e6, ...more];
  const result = await jsonOf(srod(['demo', '--json', ...options, ...faults.flatMap((fault) => ['--fault', fault])]));
  expect(result).toMatchObject({ events: result.triggers, lostEvents: 0, wrongEvents: 0 });
  return result;
}

/** Status word 0 of the sample's flagged events, by L1ID. With no ECR, that is the event's number. */
async function flagsInSample({ sample }) {
  const flags = {};
  for await (const { l1id, status } of readFragments(sample.file)) if (status[0] !== 0) flags[l1id] = status[0];
  return flags;
}

test('with no fault, every trigger arrives clean', async () => {
  const { triggers, flaggedEvents, latencyMs, busyFraction } = await demo(1, []);
  expect(triggers).toBeGreaterThan(0);
  expect(flaggedEvents).toBe(0);
  expect([latencyMs.p50, latencyMs.p99, latencyMs.max]).toSatisfy(([p50, p99, max]) => p50 <= p99 && p99 <= max);
  expect(busyFraction).toBeLessThan(1);
});

const DROPPED = [MISSING, CORRUPT, MISSING | CORRUPT];
const TOO_LONG = [0, ...DROPPED].map((bits) => OVERFLOW | bits);
/** The values that status word 0 may have in the event that is hit. */
const ONE_EVENT_FAULTS = [
  ['A01-E01:bcid', [BCID]],
  ['A01-E02:l1id', [L1ID]],
  ['A01-F01:both-ids', DROPPED],
  ['A02-E03:missing', [MISSING]],
  ['A02-E04:duplicate', [0]],
  ['A02-F02:late', [MISSING]],
  ['A03-E05:cut', DROPPED],
  ['A03-E06:slip', DROPPED],
  ['A03-F03:slip-byte', DROPPED],
  ['A04-E07:footer', DROPPED],
  ['A04-E08:count', DROPPED],
  ['A04-F04:long', TOO_LONG],
  ['A01-E01:junk', [0, CORRUPT]],
  ['A01-E02:slid', [CORRUPT]],
  ...['missing', 'cut', 'slip', 'slip-byte', 'footer'].map((fault) => [`ttc:${fault}`, [CORRUPT]]),
  ['ttc:duplicate', [0]],
  ['ttc:junk', [0, CORRUPT]],
  ['ttc:stall', [0]],
  ['A01-F01:stall', [0]],
];

test('a fault costs the event that it hits, and no other', async () => {
  const eventOf = (index) => 20 * (index + 1);
  const faults = ONE_EVENT_FAULTS.map(([fault], index) => `${fault}@${eventOf(index)}`);
  const result = await demo(2, [...faults, 'A02-E03:stale', 'ttc:stale', 'A02-E04:after-fin', 'ttc:after-fin']);
  const flags = await flagsInSample(result);
  expect(result.flaggedEvents).toBe(Object.keys(flags).length);
  for (const [index, [fault, allowed]] of ONE_EVENT_FAULTS.entries()) {
    expect(allowed, fault).toContain(flags[eventOf(index)] ?? 0);
    delete flags[eventOf(index)];
  }
  expect(flags).toEqual({});
  expect(result.links.find(({ name }) => name === 'A02-E03').staleBytes).toBeGreaterThan(0);
});

test('a lasting offset flags every event from its start, and keeps the data', async () => {
  const { triggers, flags } = await demo(1, ['A01-E01:bcid-offset@50', 'A02-E03:l1id-offset@100']);
  expect(flags).toMatchObject({ bcidMismatch: triggers - 50, l1idMismatch: triggers - 100, missing: 0 });
});

test('boards that close or fall silent rejoin', async () => {
  const result = await demo(3, ['A01-E01:close@50', 'A02-E03:silent@100+300']);
  const flags = await flagsInSample(result);
  expect(Object.keys(flags)[0]).toBe('50');
  expect(flags[100]).toBe(MISSING);
  expect(result.flaggedEvents).toBeLessThan(result.triggers - 50);
});

test('a silent board stays so through long pauses between triggers', async () => {
  const result = await demo(4, ['A02-E03:silent@0+60000'], '--rate', 0.7, '--triggers', 'periodic');
  expect(result.triggers).toBeGreaterThan(1);
  expect(result.flaggedEvents).toBe(result.triggers);
});

test('a TTC link that closes or falls silent loses no trigger', async () => {
  const { busySecondsByCause, flags } = await demo(3, ['ttc:silent@50+300', 'ttc:close@1000']);
  expect(busySecondsByCause.ttcClosed).toBeGreaterThan(0);
  expect(flags.corrupt).toBeGreaterThan(0);
});

test('a misspelt fault is refused with the right name', async () => {
  await expectFailure(srod(['demo', '--directory', tempFolder(), '--fault', 'A01-E01:slipp@5']), /did you mean slip\?/);
});
