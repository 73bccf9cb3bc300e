/** Parsers and options that several commands share. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import { SrodError } from '../../../libs/base/errors.js';
import { type Endpoint, withoutPadding } from '../../../libs/base/network/net.js';
import {
  countKind,
  describeKind,
  spellingDoubt,
  type NumberKind,
  readNumber,
} from '../../../libs/base/text/typed-number.js';
import { suggestion, wordAmong } from '../../../libs/base/text/words.js';
import { tell } from '../../../libs/terminal/output.js';

type Parser<Value> = (text: string) => Value;

function numberIn(text: string, kind: NumberKind, what = describeKind(kind)): number {
  const { value, advice } = readNumber(text, kind);
  if (Number.isNaN(value)) throw new InvalidArgumentError(`It must be ${what}${advice}.`);
  return value;
}

function doubtOf(text: string, value: number, { isWhole, dimension }: NumberKind): string | undefined {
  return spellingDoubt(text, value, { isWhole, isOftenHex: dimension === 'plain' });
}

export function numberOf(kind: NumberKind, what?: string): Parser<number> {
  return (text) => {
    const value = numberIn(text, kind, what);
    const doubt = doubtOf(text, value, kind);
    if (doubt) tell(`srod: ${text} ${doubt}.`);
    return value;
  };
}

/** Rejects an ambiguously written number. For values written to a board, where a warning would come too late. */
export function undoubtedNumberOf(kind: NumberKind): Parser<number> {
  return (text) => {
    const value = numberIn(text, kind);
    const doubt = doubtOf(text, value, { ...kind, dimension: 'plain' });
    if (doubt) throw new InvalidArgumentError(`It ${doubt}.`);
    return value;
  };
}

const ranged =
  (dimension: NumberKind['dimension'], isWhole = false) =>
  (least: number, most = Number.MAX_SAFE_INTEGER): Parser<number> =>
    numberOf({ dimension, least, most, isWhole });

/** An id, a port or an address, which has no unit. */
export const integerFrom = ranged('plain', true);
export const countFrom = (least: number, most?: number): Parser<number> => numberOf(countKind(least, most));
export const bytesFrom = ranged('size', true);
export const bufferBytesFrom = ranged('bufferSize', true);
export const hertzFrom = ranged('rate');
export const millisecondsFrom = ranged('milliseconds');
export const secondsFrom = ranged('seconds');

export const share = ranged('share')(0, 1);
export const seconds = secondsFrom(0.001, 2_000_000);
/** Leading zeros are accepted without a warning, since folders and files have them. */
export const runNumber: Parser<number> = (text) =>
  numberIn(text, { dimension: 'plain', least: 1, most: 0xffffff, isWhole: true });

/** Accepts one of the words, ignoring case. */
export function oneOf<Word extends string>(words: readonly Word[]): Parser<Word> {
  return (text) => {
    const word = wordAmong(words, text);
    if (!word) throw new InvalidArgumentError(`It must be one of ${words.join(', ')}${suggestion(text, words) || '.'}`);
    return word;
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
    return {
      host: match[1] ?? withoutPadding(match[2]),
      port: match[3] ? integerFrom(1, 65535)(match[3]) : defaultPort,
    };
  };
}

export function configOption(): Option {
  return new Option('-c, --config <file>', 'the configuration').default('srod.yaml');
}

/** Sets the action of a command whose `--config` may also be given as its argument. */
export function actOnConfig<Flags>(command: Command, action: (flags: Flags) => Promise<void>): void {
  command.argument('[file]', 'the same as --config').action((file: string | undefined, flags: Flags) => {
    if (file === undefined) return action(flags);
    const rival = ['config', 'partition'].find((name) => command.getOptionValueSource(name) === 'cli');
    if (rival) throw new SrodError(`Name one configuration, not both ${file} and --${rival}.`);
    return action({ ...flags, config: file });
  });
}

export function withExamples(command: Command, ...examples: string[]): Command {
  const title = examples.length > 1 ? 'Examples' : 'Example';
  return command.addHelpText('after', `\n${title}:\n${examples.map((example) => `  ${example}`).join('\n')}`);
}
