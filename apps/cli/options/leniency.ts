/** Makes the arguments of every command lenient: words may have any case, and paths may begin with `~`. */
import { existsSync } from 'node:fs';
import type { Argument, Command, Option } from 'commander';
import { isUnit } from '../../../libs/base/text/dimensions.js';
import { expandHome } from '../../../libs/base/os/home.js';
import { wordAmong } from '../../../libs/base/text/words.js';
import { each, oneOf } from './parsers.js';

/** A value is a path if its name in the help says so. */
const PATH_NAME = /\b(file|paths?|module|run)(\.\.\.)?>?$/;

function parseLeniently(value: Option | Argument, name: string): void {
  const parseOne = value.argChoices ? oneOf(value.argChoices) : !value.parseArg && PATH_NAME.test(name) && expandHome;
  if (parseOne) value.parseArg = (value.variadic ? each(parseOne) : parseOne) as typeof value.parseArg;
}

function flagsWithValueOf({ options, commands }: Command): (string | undefined)[] {
  const own = options.filter(({ required }) => required).flatMap(({ long, short }) => [long, short ?? long]);
  return [...own, ...commands.flatMap(flagsWithValueOf)];
}

/** Joins a number and its unit, which the shell splits in `--rate 100 kHz`. */
export function withUnitsJoined(program: Command, typed: readonly string[]): string[] {
  const flags = flagsWithValueOf(program);
  const words: string[] = [];
  for (const word of typed) {
    const [, flag = ''] = /(?:^| )(-[a-z-]+)[ =][\d.]+$/.exec(words.slice(-2).join(' ')) ?? [];
    words.push(flags.includes(flag) && isUnit(word) && !existsSync(word) ? `${words.pop()} ${word}` : word);
  }
  return words;
}

/** `typed` is the command line. */
export function makeLenient(command: Command, typed: readonly string[]): void {
  for (const option of command.options) if (option.required) parseLeniently(option, option.flags);
  for (const argument of command.registeredArguments) parseLeniently(argument, argument.name());
  for (const inner of command.commands) {
    // Commander knows a command only by its exact name or an alias.
    inner.aliases([...new Set(typed)].filter((word) => word !== inner.name() && wordAmong([inner.name()], word)));
    makeLenient(inner, typed);
  }
}
