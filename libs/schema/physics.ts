/** The keys that say what is taken from each event: quantities, and the histograms, scalers and selection of them. */
import * as z from 'zod';
import { choice, count, either, keys, lenient, mustBe, name, named, real, text, wholeMilliseconds } from './fields.js';

export const MAX_QUANTITIES = 256;
export const MAX_HISTOGRAMS = 128;
export const MAX_BINS = 1 << 14;
export const MAX_CELLS = 1 << 16;
export const TAKES = ['first', 'last', 'min', 'max', 'sum', 'mean', 'count'] as const;
/** A channel of this name is never called dead. */
export const UNUSED = 'unused';

const CHANNELS = /^(\d{1,9})(?:\s*\.\.\s*(\d{1,9}))?$/;

const expression = (): z.ZodType<string, string> => text(/\S/, 'an expression');

const rowKeys = {
  link: name().optional().describe('By default, all links that have the table.'),
  table: name().describe('As `srod export` calls it.'),
  where: expression().optional().describe('Only the rows for which this holds.'),
};

const fromRows = keys({
  ...rowKeys,
  value: expression().optional().describe("An expression of the row's columns."),
  take: choice(TAKES).optional().describe('What is made of several rows. By default the first is taken.'),
});

const quantity = either(expression(), fromRows, 'an expression, or a group with a table');
const counter = keys({ ...rowKeys, value: expression().describe('The field that counts.') });

const bins = lenient<[number, number, number], (number | string)[]>(
  (value) => value,
  z
    .tuple([count(1, MAX_BINS), real(), real()], mustBe('[count, low, high]'))
    .refine(
      ([, low, high]) => low < high && Number.isFinite(high - low),
      'must be [count, low, high], with low below high',
    ),
);

export const histogramSchema = keys({
  x: quantity.describe('A quantity or an expression of some, or else the keys of a quantity.'),
  bins,
  y: quantity.optional(),
  yBins: bins.optional(),
  where: expression().optional().describe('Only the events for which this holds.'),
}).superRefine(({ bins, y, yBins }, context) => {
  const complain = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
  if (y !== undefined && !yBins) complain('yBins', 'is missing; y needs [count, low, high]');
  if (y === undefined && yBins) complain('y', 'is missing, and yBins is for it');
  if (yBins && bins[0] * yBins[0] > MAX_CELLS) complain('yBins', `makes more than ${MAX_CELLS} cells`);
});

/** The first and the last channel of a key such as `5` or `1..31`. NaN for any other text. */
export function channelRangeOf(key: string): [first: number, last: number] {
  const [, first, last = first] = CHANNELS.exec(key.trim()) ?? [];
  return [Number(first), Number(last)];
}

const channelNames = z.record(z.string(), name(), mustBe('a group such as { 0: start, 1..31: hodoscope }'));

export const physicsKeys = {
  quantities: named(quantity, MAX_QUANTITIES).optional().describe('By name: one number for each event.'),
  histograms: named(histogramSchema, MAX_HISTOGRAMS).optional().describe('By name, for the panel and the report.'),
  channels: lenient<Record<string, Record<string, string>>, Record<string, Record<string, string>>>(
    (value) => value ?? {},
    z.record(z.string(), channelNames, mustBe('a group of links')),
  )
    .optional()
    .describe(`By link: names for channels, or ranges of them. One that is named ${UNUSED} is never called dead.`),
  scalers: named(either(expression(), counter, 'a formula, or a group with a table'), MAX_QUANTITIES)
    .optional()
    .describe('By name: a counter in the data, or a formula of such.'),
  spill: keys({
    pauseMs: wholeMilliseconds(10, 3_600_000).optional().describe('A spill ends with a pause this long.'),
    quantity: expression().optional().describe('A spill ends when this changes.'),
  })
    .refine(
      (spill) => (spill.pauseMs === undefined) !== (spill.quantity === undefined),
      'needs either pauseMs or quantity',
    )
    .optional(),
  select: keys({
    keep: expression().describe('The files get the events for which this holds, and all that are flagged.'),
    prescale: count(1).optional().describe('They also get the first of every so many others.'),
  }).optional(),
};

export type Physics = z.output<z.ZodObject<typeof physicsKeys>>;
export type RowQuantity = z.output<typeof fromRows>;
export type QuantityDefinition = string | RowQuantity;
export type HistogramDefinition = z.output<typeof histogramSchema>;
