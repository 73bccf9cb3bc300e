/**
 * Users' formulas. The text is parsed, and only the forms below are translated into JavaScript of our own. No name gets
 * into that, and quoted text only as a JSON string, so what a user has typed is never run as code.
 */
import numbers from '@jsep-plugin/numbers';
import jsep from 'jsep';
import { reasonOf, SrodError } from '../base/errors.js';

export const MAX_EXPRESSION_LENGTH = 1000;

jsep.plugins.register(numbers);

/** Undefined is absent. A truth is 1 or 0. */
export type Value = number | string | undefined;

/** JavaScript for `link`. In it, an absent value is NaN. */
export type Code = string;
type Translate = (codeOf: (name: string) => Code) => Code;

export interface Expression {
  /** The names that it uses. */
  names: string[];
  /** Its code, given that of each name. */
  translate: Translate;
}

/** What the code may call. */
const HELPERS = {
  number: (value: number | string): number => (typeof value === 'number' ? value : NaN),
  /** Infinity, as after a division by 0, becomes NaN. */
  finite: (value: number): number => value + (value - value),
  has: (value: number | string): boolean => value === value,
  differ: (left: number | string, right: number | string): boolean =>
    left === left && right === right && left !== right,
};

type Operations = Record<string, (...operands: Code[]) => Code>;

const arithmetic = (sign: string) => (left: Code, right: Code) => `finite(number(${left}) ${sign} number(${right}))`;
const comparison = (sign: string) => (left: Code, right: Code) => `(+(${left} ${sign} ${right}))`;
const logic = (sign: string) => (left: Code, right: Code) => `(+!!(${left} ${sign} ${right}))`;
const math =
  (name: string) =>
  (...operands: Code[]) =>
    `Math.${name}(${operands.map((operand) => `number(${operand})`).join()})`;
const each = (names: string[], operationOf: (name: string) => Operations[string]): Operations =>
  Object.fromEntries(names.map((name) => [name, operationOf(name)]));

const UNARY: Operations = { '-': (x) => `(-number(${x}))`, '+': (x) => `number(${x})`, '!': (x) => `(+!${x})` };

const BINARY: Operations = {
  ...each(['+', '-', '*', '/', '%'], arithmetic),
  '==': comparison('==='),
  '!=': (left, right) => `(+differ(${left}, ${right}))`,
  ...each(['<', '<=', '>', '>='], comparison),
  ...each(['&&', '||'], logic),
};

const FUNCTIONS: Operations = { has: (x) => `(+has(${x}))`, ...each(['abs', 'sqrt', 'min', 'max'], math) };

const FORMS = `numbers, names, quoted text, brackets, ${Object.keys(BINARY).join(' ')} !, and ${Object.keys(FUNCTIONS).join(', ')}`;

function refuse(what: string): never {
  throw new SrodError(`it has ${what}. An expression may have ${FORMS}`);
}

function operationOf(table: Operations, name: string): Operations[string] {
  return Object.hasOwn(table, name) ? table[name] : refuse(`"${name}"`);
}

function parseLiteral({ value, raw }: jsep.Literal): Translate {
  if (/^0\d/.test(raw))
    throw new SrodError(`${raw} has a leading zero. Leave it out, or write 0x${raw} if it is hexadecimal`);
  return Number.isFinite(value) || typeof value === 'string' ? () => JSON.stringify(value) : refuse(`"${raw}"`);
}

function parseOperation(operation: Operations[string], operands: jsep.Expression[], names: Set<string>): Translate {
  const parts = operands.map((operand) => parseNode(operand, names));
  return (codeOf) => operation(...parts.map((part) => part(codeOf)));
}

function parseCall({ callee, arguments: operands }: jsep.CallExpression, names: Set<string>): Translate {
  const name = callee.type === 'Identifier' ? (callee as jsep.Identifier).name : refuse('a call of something else');
  const operation = operationOf(FUNCTIONS, name);
  const takesSeveral = name === 'min' || name === 'max';
  if (takesSeveral ? operands.length < 2 : operands.length !== 1)
    throw new SrodError(`${name} takes ${takesSeveral ? 'two values or more' : 'one value'}`);
  return parseOperation(operation, operands, names);
}

function parseNode(expression: jsep.Expression, names: Set<string>): Translate {
  const node = expression as jsep.CoreExpression;
  switch (node.type) {
    case 'Literal':
      return parseLiteral(node);
    case 'Identifier':
      names.add(node.name);
      return (codeOf) => codeOf(node.name);
    case 'UnaryExpression':
      return parseOperation(operationOf(UNARY, node.operator), [node.argument], names);
    case 'BinaryExpression':
      return parseOperation(operationOf(BINARY, node.operator), [node.left, node.right], names);
    case 'CallExpression':
      return parseCall(node, names);
    default:
      return refuse(node.type === 'Compound' ? 'no single value' : 'something else');
  }
}

/** Throws a clause that says what is wrong with the text. */
export function parse(text: string): Expression {
  if (text.length > MAX_EXPRESSION_LENGTH) throw new SrodError(`it has more than ${MAX_EXPRESSION_LENGTH} characters`);
  const names = new Set<string>();
  try {
    const translate = parseNode(jsep(text), names);
    return { names: [...names], translate };
  } catch (cause) {
    throw cause instanceof SrodError ? cause : new SrodError(reasonOf(cause), { cause });
  }
}

/** The value of code that was put together from translated expressions, and may use the names in `scope`. */
export function link<Result>(code: Code, scope: Record<string, unknown>): Result {
  const all = { ...HELPERS, ...scope };
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- see the top of this file
  const make = new Function(...Object.keys(all), `'use strict'; return ${code};`) as (...values: unknown[]) => Result;
  return make(...Object.values(all));
}

/** For an expression that is not evaluated for each event. */
export function compile(text: string): {
  names: string[];
  evaluate(this: void, valueOf: (name: string) => Value): Value;
} {
  const { names, translate } = parse(text);
  const code = translate((name) => `values[${names.indexOf(name)}]`);
  const calculate = link<(values: (number | string)[]) => number | string>(`(values) => ${code}`, {});
  return {
    names,
    evaluate(valueOf) {
      const result = calculate(names.map((name) => valueOf(name) ?? NaN));
      return HELPERS.has(result) ? result : undefined;
    },
  };
}
