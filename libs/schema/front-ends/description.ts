/** The keys of a board's description. What spans several of them is in description-rules.ts. */
import * as z from 'zod';
import {
  choice,
  count,
  either,
  flag,
  group,
  integer,
  keys,
  lenient,
  list,
  mustBe,
  named,
  numberIn,
  size,
} from '../fields.js';
import type { Bits } from '../../formats/frames/bit-field.js';
import { type BoardDescription, Described } from '../../formats/frames/board-description.js';
import { controlKeys } from '../registers.js';

export const MAX_TAGS = 8;
const MAX_MARKS = 16;
const MAX_HEADER_FIELDS = 32;
const MAX_WORD_TYPES = 64;
const MAX_WORD_FIELDS = 32;
const MAX_CHANNELS = 4096;
const MAX_FRAME = Described.MaxFrameBytes;
const MAX_WORD = 0xffffffff;

const tidyNumber = (value: unknown, dimension: 'plain' | 'size'): unknown =>
  numberIn(value, { dimension, least: 0, most: MAX_WORD });

/** A firmware manual's `[12:0]` is a list to YAML. `[12, 0]` could be a range or two bits, so it is not taken. */
function tidyBits(value: unknown): unknown {
  const isList = Array.isArray(value) && (value.length === 1 || value.some((piece) => String(piece).includes(':')));
  const given = isList ? value.join() : value;
  if (typeof given !== 'string' || !/^[\s\d:,[\]]+$/.test(given) || /\d\s+\d/.test(given))
    return tidyNumber(given, 'plain');
  const pieces = given.replace(/[\s[\]]/g, '').replace(/\d+/g, (digits) => String(Number(digits)));
  return /^\d+$/.test(pieces) ? Number(pieces) : pieces;
}

function bits(highest = 31): z.ZodType<Bits, Bits> {
  const complaint = mustBe(`one bit from 0 to ${highest}, or "high:low" in quotes, or pieces such as "12:8,6:0"`);
  const oneBit = z.int(complaint).min(0, complaint).max(highest, complaint);
  const pieces = z.string().regex(/^\d+(:\d+)?(,\d+(:\d+)?){0,63}$/, complaint);
  return lenient(tidyBits, z.union([oneBit, pieces], complaint));
}

function bytes(): z.ZodType<number, number | string> {
  return lenient((value) => tidyNumber(value, 'size'), z.literal([1, 2, 4], mustBe('1, 2 or 4')));
}

const fieldKeys = {
  at: size(-MAX_FRAME, MAX_FRAME).describe("The offset in bytes. A mark's may be negative, from the frame's end."),
  bytes: bytes().optional().describe('4 by default.'),
  bits: bits().optional().describe('"high:low", one bit, or pieces such as "12:8,6:0". By default, all.'),
};

const counter = keys({
  ...fieldKeys,
  first: either(integer(0, MAX_WORD), choice(['any']), `any, or a whole number from 0 to ${MAX_WORD}`)
    .optional()
    .describe("Its value in the run's first frame: 0 by default, or `any`."),
});

const sizeField = keys({
  ...fieldKeys,
  times: size(1, MAX_FRAME).optional().describe('The bytes in one unit of the field. 1 by default.'),
  plus: size(-MAX_FRAME, MAX_FRAME).optional().describe('The bytes that the field does not count. 0 by default.'),
});

const wordType = group({
  when: keys({ bits: bits().optional(), value: integer(0, MAX_WORD) }).optional(),
  fields: named(
    either(bits(), keys({ bits: bits(), signed: flag().optional() }), '"high:low", one bit, or { bits, signed }'),
    MAX_WORD_FIELDS,
  ).default({}),
});

export const descriptionSchema = keys({
  byteOrder: choice(['little', 'big']),
  headerBytes: size(0, MAX_FRAME),
  trailerBytes: size(0, MAX_FRAME)
    .optional()
    .describe("The bytes at the frame's end that are no data, such as a checksum."),
  marks: list(keys({ ...fieldKeys, value: integer(0, MAX_WORD) }), MAX_MARKS)
    .optional()
    .describe('Fields that have the same value in every frame.'),
  size: either(size(1, MAX_FRAME), sizeField, `a number of bytes from 1 to ${MAX_FRAME}, or a field`).describe(
    'Of the whole frame in bytes: a number, or a field times `times` plus `plus`.',
  ),
  maxBytes: size(1, MAX_FRAME).optional().describe('The largest frame that the board sends.'),
  eventId: counter.optional().describe('Counts triggers.'),
  frameCount: counter.optional().describe("Counts this board's own frames."),
  boardId: keys(fieldKeys).optional().describe("Must equal the link's `id`, if that has one."),
  tags: named(keys(fieldKeys), MAX_TAGS).optional().describe('The same on every board for one trigger.'),
  header: named(
    keys({
      ...fieldKeys,
      bytes: size(1, 8).optional().describe('Up to 8, and 4 by default.'),
      bits: bits(63).optional(),
    }),
    MAX_HEADER_FIELDS,
  )
    .optional()
    .describe('Fields that are only shown and exported, such as a time stamp.'),
  errors: named(keys({ ...fieldKeys, value: integer(0, MAX_WORD).optional() }), Described.MaxErrors)
    .optional()
    .describe('Fields that must be 0, or else their `value`. A frame in which one is not is kept, and flagged.'),
  words: named(wordType, MAX_WORD_TYPES)
    .optional()
    .describe('What follows the header, as 32-bit words. Each is of the first type whose `when` holds.'),
  samples: keys({
    channels: count(1, MAX_CHANNELS),
    bytes: fieldKeys.bytes,
    bits: fieldKeys.bits,
    signed: flag().optional(),
    byChannel: keys({ headerBytes: size(0, MAX_FRAME).optional(), trailerBytes: size(0, MAX_FRAME).optional() })
      .optional()
      .describe('The channels come one after the other instead, each with these bytes around its samples.'),
  })
    .optional()
    .describe('What follows the header, as a waveform: all channels of one sample, and then the next.'),
  ...controlKeys,
}) satisfies z.ZodType<BoardDescription>;

/** How a board's frames are read, and how it is set up. */
export type BoardType = z.output<typeof descriptionSchema>;
