import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { viewOf } from '#dist/libs/analysis/live/sample-ring.js';
import { loadConfig, parseConfig } from '#dist/libs/config/load.js';
import { parsePartition } from '#dist/libs/config/partition.js';
import { kindOf } from '#dist/libs/front-ends/load.js';
import { eventDecoderOf } from '#dist/libs/quantities/event-decoder.js';
import { Quantities } from '#dist/libs/quantities/quantities.js';
import {
  adcFrame,
  big,
  configOf,
  fileWith,
  hit,
  hulFrame,
  oddFrame,
  range,
  robOf,
  rodOf,
  standOf,
} from '../../support/described-files.js';
import { linkConfigs, MISSING, robWords, rodWords } from '../../support/spec.js';

const STAND = configOf(standOf(['hul', 'hul', 'adc', 'odd']));

/** Gives a function from a ROB fragment to its quantities. Absent ones are undefined. */
async function calculatorOf(settings) {
  const config = parseConfig(settings);
  const quantities = new Quantities(eventDecoderOf(await kindOf(config), config), config.quantities);
  const slots = Object.keys(config.quantities).map((name) => [name, quantities.slotOf(name)]);
  quantities.start();
  return (words) => {
    quantities.read(viewOf(words), 1);
    return Object.fromEntries(
      slots.map(([name, slot]) => [
        name,
        Number.isNaN(quantities.values[slot]) ? undefined : quantities.values[slot] + 0,
      ]),
    );
  };
}

const eventOf = (...boards) => new Int32Array(new Uint8Array(robOf(rodOf(7, boards))).buffer);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const orAbsent = (take) => (values) => (values.length > 0 ? take(values) : undefined);
const TAKES = {
  first: (values) => values[0],
  last: (values) => values.at(-1),
  min: orAbsent((values) => Math.min(...values)),
  max: orAbsent((values) => Math.max(...values)),
  sum,
  mean: orAbsent((values) => sum(values) / values.length),
  count: (values) => values.length,
};
const eachTake = (valueOf) => Object.fromEntries(Object.keys(TAKES).map((take) => [take, valueOf(take)]));

test.each([undefined, 'hul-1'])(
  'each take of the hits of link %s is what the rows give, however many there are',
  async (link) => {
    const quantities = eachTake((take) => ({ link, table: 'leading', where: 'channel < 2', value: 'time - 50', take }));
    const calculate = await calculatorOf({ ...STAND, quantities });
    const hits = fc.tuple(fc.array(fc.tuple(fc.nat(3), fc.nat(100)), { maxLength: 6 }), fc.constantFrom(1, 1, 1, 400));
    const property = fc.property(hits, hits, (...boards) => {
      const all = boards.map(([some, times]) => range(times).flatMap(() => some));
      const values = (link ? all[1] : all.flat()).flatMap(([channel, time]) => (channel < 2 ? time - 50 : []));
      const frames = all.map((own) =>
        hulFrame(
          0,
          own.map((one) => hit(...one)),
        ),
      );
      expect(calculate(eventOf(...frames))).toEqual(eachTake((take) => TAKES[take](values)));
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  },
);

test('waveforms, headers, signed fields, the link and the event itself all give quantities', async () => {
  const quantities = {
    peak: { table: 'samples', where: 'channel == 1', value: 'value - 100', take: 'max' },
    late: { table: 'samples', where: 'channel == 0 && sample > 0', value: 'value * sample', take: 'sum' },
    spill: { link: 'HUL-0', table: 'frames', value: 'spill' },
    charge: { table: 'charge', where: 'index == 1', value: 'value' },
    absent: { table: 'frames', where: "linkFlags == 'missing' && link != 'hul-0'", take: 'count' },
    id: { table: 'events', where: "flags == 'missing'", value: 'l1id' },
    none: { link: 'hul-1', table: 'leading', value: 'time' },
    formula: 'has(none) + (none < 1) + peak / late',
    lost: 'none + 1',
  };
  const calculate = await calculatorOf({ ...STAND, quantities });
  const waves = adcFrame(0, [
    [1, 110],
    [2, 180],
    [3, 120],
  ]);
  expect(calculate(eventOf(hulFrame(0, []), { flags: MISSING }, waves, oddFrame(0, big(5, 0xfffe))))).toEqual({
    ...{ peak: 80, late: 8, spill: 1, charge: -2, absent: 1, id: 7 },
    ...{ none: undefined, formula: 10, lost: undefined },
  });
});

test.each([
  ['raw', 0x03010400, [1, 0xf4000709, 0xf4010302]],
  ['decoded', 0x03010500, [0x00400709, 0x00400302]],
])('Sector Logic gives the same from a %s payload', async (payload, version, words) => {
  const quantities = { pt: { link: 'board-1', table: 'candidate', where: 'bunch == 1', value: 'pt', take: 'max' } };
  const calculate = await calculatorOf({ segment: 'A1', payload, links: linkConfigs([1, 2]), quantities });
  const rod = rodWords({ ecr: 0, l1id: 0, bcid: 1, orbit: 1, type: 1 }, { run: 5, payload: words }).with(2, version);
  expect(calculate(Int32Array.from(robWords(rod)))).toEqual({ pt: 7 });
});

test('a Star Switch hit has text in a field', async () => {
  const links = [{ name: 'ssw', kind: 'board', id: 3, host: '127.0.0.1', port: 1 }];
  const quantities = { channel: { link: 'ssw', table: 'hit', where: "bunch == 'next'", value: 'channel' } };
  const calculate = await calculatorOf({ sourceId: 1, frontEnd: 'star-switch', links, quantities });
  const payload = [0x02000002, 0x80460005, 0x80260009];
  const rod = rodWords({ ecr: 0, l1id: 0, bcid: 1, orbit: 1, type: 1 }, { run: 5, payload }).with(2, 0x03010600);
  expect(calculate(Int32Array.from(robWords(rod)))).toEqual({ channel: 9 });
});

test('quoted text stays text', async () => {
  const where = `linkFlags == "'); throw 1; //\\" \${x} \` */ \u2028"`;
  const calculate = await calculatorOf({ ...STAND, quantities: { n: { table: 'frames', where, take: 'count' } } });
  expect(calculate(eventOf(hulFrame(0, [])))).toEqual({ n: 0 });
});

describe('a definition that cannot work is refused', () => {
  const head = Object.entries(STAND).map(([key, value]) => `${key}: ${JSON.stringify(value)}\n`);
  const time = 'table: leading, value: time';
  test.each([
    [
      'quantities:\n  a: b + 1\n  b: a * 2',
      /line 7: quantities.b is "a \* 2", but that goes round in a circle through a/,
    ],
    [`quantities:\n  stop: { ${time} }\n  a: stpo`, /line 7: .*no quantity stpo. Did you mean "stop"/],
    ['quantities: { a: constructor }', /no quantity constructor/],
    ['quantities: { a: { table: leadng, value: time } }', /a.table .*Did you mean "leading"/],
    ['quantities: { a: { table: leading, value: tiem } }', /a.value .*Did you mean "time"/],
    [`quantities: { a: { ${time}, where: channel == '1' } }`, /channel is a number/],
    [`quantities: { a: { ${time}, where: link == 1 } }`, /link is text/],
    [`quantities: { a: { ${time}, where: link == 'hul-9' } }`, /no board hul-9/],
    [`quantities: { a: { ${time}, where: flags == 'corupt' } }`, /no flag corupt. Did you mean "corrupt"/],
    [`quantities: { a: { ${time}, where: flags != '' } }`, /Ask with has\(flags\)/],
    ['quantities: { a: { table: frames, value: linkFlags } }', /a.value is text/],
    ['quantities: { a: { link: hul-0, table: samples, value: value } }', /hul-0 has no such table/],
    ['scalers: { a: { link: hul-1, table: charge, value: value } }', /hul-1 has no such table/],
    ['quantities: { a: { table: leading } }', /a.value is missing/],
    [`quantities: { a: { link: hul-9, ${time} } }`, /a.link .*no board hul-9/],
    [`quantities: { a-b: { ${time} } }`, /has a hyphen/],
    ['quantities: { a: { table: leading, value: max(time, 2) } }', /put an expression that has one in quotes/],
    ['quantities:\n  a: 1\n  b: !has(a) && a > 1', /line 7: YAML takes a ! .* quotes/],
    ['quantities:\n  a: 1\n  b: !(a > 1) || a', /line 7: YAML takes a ! .* quotes/],
    [`quantities: { ${range(257).map((n) => `q${n}: 1`)} }`, /the limit is 256/],
    ['histograms: { h: { x: 1, bins: [10, 5, 5] } }', /low below high/],
    ['histograms: { h: { x: 1, bins: [10, 0, 1], y: 1 } }', /yBins is missing/],
    ['histograms: { h: { x: 1, bins: [1000, 0, 1], y: 1, yBins: [1000, 0, 1] } }', /more than 65536 cells/],
    ['histograms: { h: { x: 1, bins: [10, 0, 1], where: hits } }', /h.where .*no quantity hits/],
    ['channels: { hul-0: { 0..9: a, 9: b } }', /overlaps 0..9/],
    ['channels: { hul-0: { 1-9: a } }', /a range such as 1..31/],
    ['scalers: { a: { table: leading, value: time + 1 } }', /must be one of the table's fields/],
    ['scalers: { a: b }', /no scaler b/],
    ['spill: { pauseMs: 1s, quantity: 1 }', /needs either pauseMs or quantity/],
    ['alarms: { scalers: [{ scaler: a, below: 1 }] }', /no scaler a/],
    ['select: { keep: 1 }\noutput: { ros: { host: 127.0.0.1, port: 1 } }', /output has no file/],
  ])('%# says why', (text, cause) =>
    expect(() => loadConfig(fileWith('srod.yaml', head.join('') + text))).toThrow(cause),
  );

  test('as is a selection in a partition', () => {
    const partition = { partition: 'p', segments: [{ ...STAND, select: { keep: '1' } }] };
    expect(() => parsePartition(partition, '.')).toThrow(/select cannot be in a partition/);
  });
});
