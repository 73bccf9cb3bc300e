import { NotFound, SrodError } from '../../base/errors.js';
import { listNames } from '../../base/text/units.js';
import { nameAmong } from '../../base/text/words.js';
import { touchesEeprom } from '../rbcp/packet.js';
import type { Config } from '../../schema/config.js';
import { type BoardPlan, findRegister, linkRegistersOf, noSuchRegister } from './board-plan.js';
import { registerAddressesOf, type Register, type RegisterValue } from './register.js';
import { changesFor } from './values.js';

/** What a run's setting has replaced on one board. */
export interface ReplacedValues {
  link: string;
  values: [Register, RegisterValue][];
}

export type LinkRegisters = Pick<BoardPlan, 'link' | 'registers'>;

/** The configured name of the link that matches `typed`, ignoring case. Throws if there is none. */
export function linkAmong(names: readonly string[], typed: string): string {
  const name = nameAmong(names, typed);
  if (name === undefined) throw new NotFound(`There is no link ${typed}. The links are ${names.join(', ')}.`);
  return name;
}

/** The registers that a setting writes: on the links that it names, or else on all that have it. Throws if invalid. */
export function targetsOf(
  { register: name, value, links }: RegisterSetting,
  all: readonly LinkRegisters[],
): { link: string; register: Register }[] {
  const names = all.map(({ link }) => link);
  const named = links?.map((typed) => linkAmong(names, typed));
  const chosen = all.filter(({ link, registers }) => named?.includes(link) ?? findRegister(registers, name));
  if (chosen.length === 0)
    throw noSuchRegister(
      listNames(names),
      all.flatMap(({ registers }) => registers),
      name,
    );
  return chosen.map(({ link, registers }) => {
    const register = findRegister(registers, name);
    if (!register) throw noSuchRegister(link, registers, name);
    changesFor(link, registers, { name: register.name, value });
    if (registerAddressesOf(register).some((address) => touchesEeprom(address, 1)))
      throw new SrodError(`${link}: ${register.name} lies in the board's EEPROM, which srod never writes.`);
    return { link, register };
  });
}

/** A value that a register has for one run. */
export interface RegisterSetting {
  register: string;
  value: number;
  /** The links to set it on. By default, all that have the register. */
  links?: string[];
}

/** The configuration as a run with this setting really has it. */
export function withSetting(config: Config, setting: RegisterSetting | undefined): Config {
  const targets = setting ? targetsOf(setting, linkRegistersOf(config)) : [];
  const links = config.links.map((link) => {
    const name = targets.find((target) => target.link === link.name)?.register.name;
    return name
      ? { ...link, registers: { ...link.registers, [name]: { ...link.registers?.[name], value: setting?.value } } }
      : link;
  });
  return { ...config, links };
}
