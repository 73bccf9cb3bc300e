/** The keys by which a board type or a link gets registers and steps. What spans several of them is in rules.ts. */
import * as z from 'zod';
import {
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
  nonZero,
  numberIn,
  size,
  text,
  wholeMilliseconds,
} from './fields.js';

const MAX_REGISTER_BYTES = 6;
const MAX_REGISTER_VALUE = 256 ** MAX_REGISTER_BYTES - 1;

const MAX_REGISTERS = 256;
const MAX_STEPS = 256;
const LONGEST_WAIT_MS = 60_000;

const address = integer(0, 0xffffffff);
export const registerValue = count(0, MAX_REGISTER_VALUE);
export const registerName = text(/^[A-Za-z][\w-]{0,39}$/, "a register's name");

export const widthKeys = {
  bytes: size(1, MAX_REGISTER_BYTES).optional().describe('1 by default.'),
  stride: size(1, 0xffffffff)
    .optional()
    .describe('With it, a byte a request, this far apart and lowest first. Without, one request, big-endian.'),
};

const MAX_BLOCK_BYTES = 255;
/** More digits than any number has. */
const BLOCK = /^\s*(0x)?([\da-f]\s*){14,}$/i;

/** Only the register's width tells a block from an expression, so the rules check those. */
function numberOrText(): z.ZodType<number | string, number | string> {
  const kind = { dimension: 'count', least: 0, most: MAX_REGISTER_VALUE, isWhole: true } as const;
  const complaint = mustBe(`a whole number from 0 to ${MAX_REGISTER_VALUE}, or text`);
  return lenient(
    (value) => (typeof value === 'string' && BLOCK.test(value) ? value : numberIn(value, kind)),
    z.union([z.number(complaint).min(0, complaint), z.string().trim().min(1, complaint)], complaint),
  );
}

const register = keys({
  address: address.optional().describe('A link may leave it out of a register that its type has.'),
  ...widthKeys,
  bytes: size(1, MAX_BLOCK_BYTES).optional().describe('1 by default. With more than 6, it is a block.'),
  value: numberOrText()
    .optional()
    .describe(
      "Written and read back at CONFIGURE: a number, an expression of other registers, or a block's hexadecimal digits.",
    ),
  mask: registerValue.optional().describe('The bits that are compared when it is read back. By default, all.'),
  writeOnly: flag().optional().describe('Whether it is never read.'),
  watch: flag().optional().describe('Whether it is read and published every 10 s.'),
  scale: nonZero().optional().describe('What a watched value is multiplied by.'),
  unit: text(/^[^\p{Cc}]{1,16}$/u, 'up to 16 characters').optional(),
});

const target = either(address, registerName, "a register's name, or an address").optional();

const step = keys({
  write: target,
  expect: target.describe('Reads until the value is there.'),
  waitMs: wholeMilliseconds(0, LONGEST_WAIT_MS).optional(),
  value: numberOrText().optional(),
  mask: registerValue.optional().describe('The bits that `expect` looks at. By default, all.'),
  timeoutMs: wholeMilliseconds(0, LONGEST_WAIT_MS).optional().describe('How long `expect` goes on. 1000 by default.'),
});

const steps = list(step, MAX_STEPS).optional();

export const controlKeys = {
  registers: named(register, MAX_REGISTERS).optional().describe("By name. A link's own add to its type's."),
  steps: group({
    configure: steps,
    load: steps.describe('Run whenever values have been written.'),
    start: steps,
    stop: steps,
  })
    .optional()
    .describe("What is done to the board at each transition. A link's own follow its type's."),
};

export type StepSpec = z.output<typeof step>;
export type RegistersAndSteps = z.output<z.ZodObject<typeof controlKeys>>;
