/**
 * Users' formulas. The text is parsed, and only the forms below are translated into JavaScript of our own. No name gets
 * into that, and quoted text only as a JSON string, so what a user has typed is never run as code.
 */
import numbers from '@jsep-plugin/numbers';
import jsep from 'jsep';
import { reasonOf, SrodError } from '../base/errors.js';

export const MAX_EXPRESSION_LENGTH = 1000;

jsep.plugins.register(numbers);
// The parser forgets brackets, which tell `(a < b) < c` from a range cut that would always hold.
jsep.hooks.add('gobble-token', function (token) {
  const inner = this.char === '(' && this.gobbleGroup();
  if (inner) token.node = { ...inner, isBracketed: true };
});

/** Undefined is absent. A truth is 1 or 0. */
export type Value = number | string | undefined;

/** JavaScript for `link`. In it, an absent value is NaN. */
export type Code = string;
type Translate = (codeOf: (name: string) => Code) => Code;

interface Uses {
  names: string[];
  /** Each comparison of a name with a number or with quoted text. */
  comparisons: { name: string; value: number | string }[];
}

export interface Expression extends Uses {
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

const COMPARISONS = ['==', '!=', '<', '<=', '>', '>='];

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

function parseOperation(operation: Operations[string], operands: jsep.Expression[], uses: Uses): Translate {
  const parts = operands.map((operand) => parseNode(operand, uses));
  return (codeOf) => operation(...parts.map((part) => part(codeOf)));
}

function parseCall({ callee, arguments: operands }: jsep.CallExpression, uses: Uses): Translate {
  const name = callee.type === 'Identifier' ? (callee as jsep.Identifier).name : refuse('a call of something else');
  const operation = operationOf(FUNCTIONS, name);
  const takesSeveral = name === 'min' || name === 'max';
  if (takesSeveral ? operands.length < 2 : operands.length !== 1)
    throw new SrodError(`${name} takes ${takesSeveral ? 'two values or more' : 'one value'}`);
  return parseOperation(operation, operands, uses);
}

const isComparison = ({ operator }: jsep.Expression): boolean => COMPARISONS.includes(operator as string);

function noteComparison(sides: jsep.Expression[], { comparisons }: Uses): void {
  if (sides.some((side) => isComparison(side) && !side.isBracketed))
    throw new SrodError('it compares the outcome of a comparison. Write a range as low < x && x < high');
  const [named, literal] = ['Identifier', 'Literal'].map((type) => sides.find((side) => side.type === type));
  if (named && literal) comparisons.push({ name: named.name as string, value: literal.value as number | string });
}

function parseNode(expression: jsep.Expression, uses: Uses): Translate {
  const node = expression as jsep.CoreExpression;
  switch (node.type) {
    case 'Literal':
      return parseLiteral(node);
    case 'Identifier':
      if (!uses.names.includes(node.name)) uses.names.push(node.name);
      return (codeOf) => codeOf(node.name);
    case 'UnaryExpression':
      return parseOperation(operationOf(UNARY, node.operator), [node.argument], uses);
    case 'BinaryExpression':
      if (isComparison(node)) noteComparison([node.left, node.right], uses);
      return parseOperation(operationOf(BINARY, node.operator), [node.left, node.right], uses);
    case 'CallExpression':
      return parseCall(node, uses);
    default:
      return refuse(
        node.type === 'Compound'
          ? 'no single value ("and" is written &&, "or" is ||, and "not" is !)'
          : 'something else',
      );
  }
}

/** Throws a clause that says what is wrong with the text. */
export function parse(text: string): Expression {
  if (text.length > MAX_EXPRESSION_LENGTH) throw new SrodError(`it has more than ${MAX_EXPRESSION_LENGTH} characters`);
  const uses: Uses = { names: [], comparisons: [] };
  try {
    // Pasted text may have no-break spaces.
    const translate = parseNode(jsep(text.replace(/\p{Zs}/gu, ' ')), uses);
    return { ...uses, translate };
  } catch (cause) {
    if (cause instanceof SrodError) throw cause;
    const reason = reasonOf(cause);
    throw new SrodError(reason.includes('"="') ? `${reason}. To compare, write ==` : reason, { cause });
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
