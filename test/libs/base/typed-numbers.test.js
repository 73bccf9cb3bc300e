import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFault } from '#dist/apps/emulator/faults/fault-plan.js';
import { parseValues } from '#dist/tools/scan/values.js';
import { readNumber } from '#dist/libs/base/text/typed-number.js';
import { keys } from '#dist/libs/schema/fields.js';
import { parseRequest, startKeys } from '#dist/libs/run-control/requests.js';

const DIMENSIONS = ['plain', 'count', 'rate', 'seconds', 'milliseconds', 'size', 'bufferSize', 'share'];
const read = (dimension, text) => readNumber(text, { dimension, least: -Infinity, most: Infinity });

test.each([
  ['count', '100k', 100_000],
  ['count', '1M', 1_000_000],
  ['count', '1.1K', 1100],
  ['count', '1_000', 1000],
  ['count', '1 000', 1000],
  ['count', '1,000,000', 1_000_000],
  ['rate', '100 kHz', 100_000],
  ['rate', '100\u00a0KHZ', 100_000],
  ['rate', '1.5MHz', 1_500_000],
  ['rate', '400Hz', 400],
  ['seconds', '10s', 10],
  ['seconds', '1500ms', 1.5],
  ['seconds', '2min', 120],
  ['seconds', '1.5 Hours', 5400],
  ['milliseconds', '2s', 2000],
  ['milliseconds', '1.001s', 1001],
  ['milliseconds', '250 µs', 0.25],
  ['size', '2GB', 2_000_000_000],
  ['size', '2gb', 2_000_000_000],
  ['size', '100k', 100_000],
  ['size', '0.1 KiB', 102],
  ['size', '0x1B', 27],
  ['bufferSize', '4 MiB', 4_194_304],
  ['bufferSize', '64kib', 65_536],
  ['share', '7%', 0.07],
])('as a %s, %s is %d', (dimension, text, value) => {
  expect(read(dimension, text).value).toBe(value);
});

test.each([
  ['seconds', '1m', /1min .* 1ms/],
  ['milliseconds', '1M', /1min .* 1ms/],
  ['count', '1m', /1M .* 0\.001/],
  ['rate', '1 mhz', /1MHz .* 0\.001/],
  ['size', '2Gb', /2 GB .* 0\.25 GB/],
  ['bufferSize', '4M', /4 MiB.* 4 MB/],
  ['bufferSize', '4 MB', /4 MiB.* 4 MB/],
  ['count', '1,000', /comma is ambiguous/],
  ['seconds', '1,5s', /comma is ambiguous/],
  ['seconds', '10 kHz', /"kHz" is no unit/],
  ['milliseconds', '2k', /"k" is no unit/],
  ['count', '2GB', /"GB" is no unit/],
  ['share', '1 constructor', /no unit/],
  ['plain', '24k', /no unit/],
  ['plain', 'BEEF', /^$/],
  ['plain', '00a10001', /^$/],
])('as a %s, %s is refused, with any advice', (dimension, text, advice) => {
  expect(read(dimension, text)).toEqual({ value: NaN, advice: expect.stringMatching(advice) });
});

test('a bare number is itself, whatever is measured', () => {
  const hexadecimal = fc.nat().map((number) => `0x${number.toString(16)}`);
  const bare = fc.oneof(fc.double({ noNaN: true, noDefaultInfinity: true }).map(String), hexadecimal);
  const holds = (dimension, text) => read(dimension, text).value === Number(text);
  fc.assert(fc.property(fc.constantFrom(...DIMENSIONS), bare, holds), { seed: 1, numRuns: 1000 });
});

test('START takes its limits as they are typed', () => {
  const start = (body) => parseRequest(keys(startKeys), body);
  expect(start({ events: '1k', durationSeconds: '2min', bytes: '2GB', runs: 'Endless', runType: 'Cosmics' })).toEqual({
    events: 1000,
    durationSeconds: 120,
    bytes: 2e9,
    runs: 'endless',
    runType: 'cosmics',
  });
  expect(() => start({ durationSeconds: '1m' })).toThrow(/durationSeconds .*"1m".*1min/);
  expect(() => start({ events: '1.0005k' })).toThrow(/events must be a whole number/);
  expect(() => start({ runs: '1,000' })).toThrow(/runs .*comma is ambiguous/);
});

test('a fault has units, and any case', () => {
  const boards = new Map(['A01-E02', 'ab', 'AB'].map((name) => [name, { faults: {} }]));
  const fault = (text) => parseFault(text, boards);
  expect(fault('a01-e02:Stall@50k+2s')).toEqual({ link: 'A01-E02', name: 'stall', event: 50_000, durationMs: 2000 });
  expect(fault('AB:slip@P=1%')).toEqual({ link: 'AB', name: 'slip', probability: 0.01 });
  expect(() => fault('Ab:slip')).toThrow(/the links are/);
  expect(() => fault('ab:stall@5+1m')).toThrow(/1min/);
});

test("a scan's values have units, and a comma parts them", () => {
  expect(parseValues('0x10, 1k..2k:0.5k')).toEqual([16, 1000, 1500, 2000]);
  expect(parseValues('1,500')).toEqual([1, 500]);
  expect(() => parseValues('0..1,000')).toThrow(/write 1000, or 1,0/);
  expect(() => parseValues('1m')).toThrow(/1M/);
  expect(() => parseValues('1.5')).toThrow(/whole numbers/);
});
