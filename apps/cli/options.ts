/** Parsers and options that several commands share. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Endpoint } from '../../libs/base/net.js';

type Parser<Value> = (text: string) => Value;

export function numberFrom(least: number, most: number): Parser<number> {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (!(value >= least && value <= most))
      throw new InvalidArgumentError(`It must be a number from ${least} to ${most}.`);
    return value;
  };
}

export function integerFrom(least: number, most = Number.MAX_SAFE_INTEGER): Parser<number> {
  return (text) => {
    const value = text.trim() === '' ? NaN : Number(text);
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `from ${least} to ${most}`;
    throw new InvalidArgumentError(`It must be a whole number, ${range}.`);
  };
}

/** For an option that may be given several times. */
export function each<Value>(parse: Parser<Value>): (text: string, before?: Value[]) => Value[] {
  return (text, before = []) => [...before, parse(text)];
}

export function endpointWith(defaultPort: number): Parser<Endpoint> {
  return (text) => {
    const match = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(text);
    if (!match) throw new InvalidArgumentError('It must be HOST or HOST:PORT.');
    return { host: match[1] ?? match[2], port: match[3] ? integerFrom(1, 65535)(match[3]) : defaultPort };
  };
}

export const seconds = numberFrom(0.001, 2_000_000);
export const runNumber = integerFrom(1, 0xffffff);

export function configOption(): Option {
  return new Option('-c, --config <file>', 'the configuration').default('srod.yaml');
}

export function withExamples(command: Command, ...examples: string[]): Command {
  const title = examples.length > 1 ? 'Examples' : 'Example';
  return command.addHelpText('after', `\n${title}:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
