/** The values that a board's registers are to have, where some are expressions of others. */
import { reasonOf, SrodError } from '../../base/errors.js';
import { suggestion } from '../../base/text/words.js';
import { compile } from '../../expressions/expression.js';
import { blockOf, isBlock, misfitOf, type Register, type RegisterValue } from './register.js';

/** By register, in the order in which they are written. */
export type RegisterValues = Map<Register, RegisterValue>;

/** One register's value, in place of its own. */
export interface Override {
  name: string;
  value: RegisterValue;
}

/** Its message completes a sentence about the register's value. */
export class BadValue extends SrodError {
  constructor(
    readonly register: Register,
    message: string,
  ) {
    super(message);
  }
}

function evaluated(register: Register, text: string, valueOf: (name: string) => number): number {
  let result;
  try {
    const { names, evaluate } = compile(text);
    for (const name of names) valueOf(name);
    result = evaluate(valueOf);
  } catch (error) {
    throw error instanceof BadValue ? error : new BadValue(register, `is "${text}", but ${reasonOf(error)}`);
  }
  const misfit = typeof result === 'number' ? misfitOf(result, register) : 'is no number';
  if (misfit) throw new BadValue(register, `is "${text}", and ${result ?? 'its result'} ${misfit}`);
  return result as number;
}

/** The values of those registers that have one. */
export function valuesOf(registers: readonly Register[], override?: Override): RegisterValues {
  const byName = new Map(registers.map((register) => [register.name, register]));
  const givenOf = ({ name, value }: Register): RegisterValue | undefined =>
    name === override?.name ? override.value : value;
  const known: RegisterValues = new Map();
  const begun = new Set<Register>();

  function inputOf(name: string): number {
    const register = byName.get(name);
    if (!register)
      throw new SrodError(`there is no register ${name}${suggestion(name, [...byName.keys()]).replace('?', '')}`);
    if (isBlock(register) || givenOf(register) === undefined) throw new SrodError(`${name} has no number for a value`);
    if (begun.has(register) && !known.has(register)) throw new SrodError(`that goes round in a circle through ${name}`);
    return valueOf(register) as number;
  }

  function valueOf(register: Register): RegisterValue {
    if (known.has(register)) return known.get(register) as RegisterValue;
    begun.add(register);
    const given = givenOf(register) as RegisterValue;
    const isExpression = typeof given === 'string' && !isBlock(register);
    const misfit = !isExpression && misfitOf(given, register);
    if (misfit) throw new BadValue(register, misfit);
    const value = isExpression ? evaluated(register, given, inputOf) : isBlock(register) ? blockOf(given) : given;
    known.set(register, value);
    return value;
  }

  return new Map(
    registers.flatMap((register) => (givenOf(register) === undefined ? [] : [[register, valueOf(register)]])),
  );
}

/** What has to be written to give one register another value: that one, and those whose values follow it. */
export function changesFor(link: string, registers: readonly Register[], override: Override): RegisterValues {
  const followers = new Set([override.name]);
  const follows = ({ name, value, bytes }: Register): boolean =>
    !followers.has(name) &&
    typeof value === 'string' &&
    !isBlock({ bytes }) &&
    compile(value).names.some((input) => followers.has(input));
  for (let next; (next = registers.find(follows));) followers.add(next.name);
  try {
    return new Map([...valuesOf(registers, override)].filter(([{ name }]) => followers.has(name)));
  } catch (error) {
    if (!(error instanceof BadValue)) throw error;
    const { name, value } = override;
    const whose = error.register.name === name ? value : `with ${name} at ${value}, ${error.register.name}`;
    throw new SrodError(`${link}: ${whose} ${error.message}.`, { cause: error });
  }
}
