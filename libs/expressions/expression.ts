/** Users' formulas. The text is parsed, and only the forms below become closures, so it is never run as code. */
import numbers from '@jsep-plugin/numbers';
import jsep from 'jsep';
import { reasonOf, SrodError } from '../base/errors.js';

export const MAX_EXPRESSION_LENGTH = 1000;

jsep.plugins.register(numbers);

/** Undefined is absent. A truth is 1 or 0. */
export type Value = number | string | undefined;
type Evaluate = (valueOf: (name: string) => Value) => Value;

export interface Expression {
  /** The names that it uses. */
  names: string[];
  evaluate: Evaluate;
}

/** Arithmetic is absent if an operand is, or if it has no finite result, as after a division by 0. */
const arithmetic =
  (work: (...operands: number[]) => number) =>
  (...operands: Value[]): Value => {
    const result = operands.every((operand) => typeof operand === 'number') ? work(...operands) : NaN;
    return Number.isFinite(result) ? result : undefined;
  };

/** A comparison with an absent value is false. */
const comparison =
  (holds: (left: number | string, right: number | string) => boolean) =>
  (left: Value, right: Value): Value =>
    Number(left !== undefined && right !== undefined && holds(left, right));

type Operations = Record<string, (...operands: Value[]) => Value>;

const UNARY: Operations = { '-': arithmetic((x) => -x), '+': arithmetic((x) => x), '!': (x) => Number(!x) };

const BINARY: Operations = {
  '+': arithmetic((a, b) => a + b),
  '-': arithmetic((a, b) => a - b),
  '*': arithmetic((a, b) => a * b),
  '/': arithmetic((a, b) => a / b),
  '%': arithmetic((a, b) => a % b),
  '==': comparison((a, b) => a === b),
  '!=': comparison((a, b) => a !== b),
  '<': comparison((a, b) => a < b),
  '<=': comparison((a, b) => a <= b),
  '>': comparison((a, b) => a > b),
  '>=': comparison((a, b) => a >= b),
  '&&': (a, b) => Number(Boolean(a && b)),
  '||': (a, b) => Number(Boolean(a || b)),
};

const FUNCTIONS: Operations = {
  has: (x) => Number(x !== undefined),
  abs: arithmetic(Math.abs),
  sqrt: arithmetic(Math.sqrt),
  min: arithmetic(Math.min),
  max: arithmetic(Math.max),
};

const FORMS = `numbers, names, quoted text, brackets, ${Object.keys(BINARY).join(' ')} !, and ${Object.keys(FUNCTIONS).join(', ')}`;

function refuse(what: string): never {
  throw new SrodError(`it has ${what}. An expression may have ${FORMS}`);
}

function operationOf(table: Operations, name: string): Operations[string] {
  return Object.hasOwn(table, name) ? table[name] : refuse(`"${name}"`);
}

function compileLiteral({ value, raw }: jsep.Literal): Evaluate {
  if (/^0\d/.test(raw))
    throw new SrodError(`${raw} has a leading zero. Leave it out, or write 0x${raw} if it is hexadecimal`);
  return typeof value === 'number' || typeof value === 'string' ? () => value : refuse(`"${raw}"`);
}

function compileCall({ callee, arguments: operands }: jsep.CallExpression, names: Set<string>): Evaluate {
  const name = callee.type === 'Identifier' ? (callee as jsep.Identifier).name : refuse('a call of something else');
  const operation = operationOf(FUNCTIONS, name);
  const takesSeveral = name === 'min' || name === 'max';
  if (takesSeveral ? operands.length < 2 : operands.length !== 1)
    throw new SrodError(`${name} takes ${takesSeveral ? 'two values or more' : 'one value'}`);
  const parts = operands.map((operand) => compileNode(operand, names));
  return (valueOf) => operation(...parts.map((part) => part(valueOf)));
}

function compileNode(expression: jsep.Expression, names: Set<string>): Evaluate {
  const node = expression as jsep.CoreExpression;
  switch (node.type) {
    case 'Literal':
      return compileLiteral(node);
    case 'Identifier':
      names.add(node.name);
      return (valueOf) => valueOf(node.name);
    case 'UnaryExpression': {
      const [operation, operand] = [operationOf(UNARY, node.operator), compileNode(node.argument, names)];
      return (valueOf) => operation(operand(valueOf));
    }
    case 'BinaryExpression': {
      const operation = operationOf(BINARY, node.operator);
      const [left, right] = [compileNode(node.left, names), compileNode(node.right, names)];
      return (valueOf) => operation(left(valueOf), right(valueOf));
    }
    case 'CallExpression':
      return compileCall(node, names);
    default:
      return refuse(node.type === 'Compound' ? 'no single value' : 'something else');
  }
}

/** Throws a clause that says what is wrong with the text. */
export function compile(text: string): Expression {
  if (text.length > MAX_EXPRESSION_LENGTH) throw new SrodError(`it has more than ${MAX_EXPRESSION_LENGTH} characters`);
  const names = new Set<string>();
  try {
    const evaluate = compileNode(jsep(text), names);
    return { names: [...names], evaluate };
  } catch (cause) {
    throw cause instanceof SrodError ? cause : new SrodError(reasonOf(cause), { cause });
  }
}
