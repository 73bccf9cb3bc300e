/** Where a board's description comes from: the configuration itself, a file of its own, or srod. */
import { existsSync } from 'node:fs';
import { parse, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SrodError } from '../base/errors.js';
import { descriptionProblems } from '../front-ends/described/description-rules.js';
import { type BoardType, descriptionSchema } from '../schema/front-ends/description.js';
import { LINK_KINDS } from '../schema/front-ends/keys.js';
import { withoutControls } from '../sitcp/registers/board-plan.js';
import { suggestion, wordAmong } from '../base/text/words.js';
import { descriptionDoubts } from './doubts.js';
import { NAME_PATTERN, withoutOwnKeys } from '../schema/fields.js';
import { type Locator, parseWith, refuse, refuseAny } from '../schema/problems.js';
import { spellingDoubts, ConfigReading } from './reading.js';
import type { LinkConfig, ParsedConfig } from '../schema/config.js';
import { YamlFile } from './yaml-file.js';

export const SHIPPED_BOARD_TYPES = ['adc-sitcp', 'hul-mhtdc', 'hul-scaler', 'nim-easiroc'];

function fileOf(nameOrPath: string, baseDirectory: string): string {
  const shipped = wordAmong(SHIPPED_BOARD_TYPES, nameOrPath);
  if (!shipped) return resolve(baseDirectory, nameOrPath);
  return fileURLToPath(new URL(`../front-ends/described/types/${shipped}.yaml`, import.meta.url));
}

function neitherTypeNorFile(nameOrPath: string, path: string): string {
  const shipped = SHIPPED_BOARD_TYPES.join(', ');
  return `is not a type that srod ships (${shipped}), and there is no file ${path}${suggestion(nameOrPath, SHIPPED_BOARD_TYPES) || '.'}`;
}

function readDescription(path: string, reading: ConfigReading): BoardType {
  const file = new YamlFile(path, reading, 'A description needs byteOrder, headerBytes and size.');
  if (typeof file.value !== 'object' || Array.isArray(file.value) || 'links' in (file.value as object))
    throw new SrodError(`${path} is not a board's description, which has byteOrder, headerBytes and size at its top.`);
  const description = parseWith(descriptionSchema, withoutOwnKeys(file.value), file.locate);
  refuseAny(descriptionProblems(description), file.locate);
  reading.warn([...spellingDoubts(file.value, description), ...descriptionDoubts(description)], file.locate);
  return description;
}

/** A shipped type or a description file. A file's type is named after it. */
export function loadBoardType(
  nameOrPath: string,
  reading = new ConfigReading(),
): { name: string; description: BoardType } {
  const path = fileOf(nameOrPath, '.');
  if (!existsSync(path)) throw new SrodError(`The board type "${nameOrPath}" ${neitherTypeNorFile(nameOrPath, path)}`);
  const stem = parse(path)
    .name.replace(/[^\w-]+/g, '-')
    .slice(0, 30);
  const name = NAME_PATTERN.test(stem) && !wordAmong(LINK_KINDS, stem) ? stem : `my-${stem}`;
  return { name, description: readDescription(path, reading) };
}

function ownTypesOf(
  { boardTypes = {} }: ParsedConfig,
  base: string,
  locate: Locator,
  reading: ConfigReading,
): Map<string, BoardType> {
  const types = new Map<string, BoardType>();
  for (const [name, given] of Object.entries(boardTypes)) {
    const path = ['boardTypes', name];
    if (wordAmong(LINK_KINDS, name))
      refuse([{ path, message: 'is a kind of link already. Take another name' }], locate);
    if (typeof given === 'string') {
      const file = fileOf(given, base);
      if (!existsSync(file)) refuse([{ path, message: neitherTypeNorFile(given, file) }], locate);
      types.set(name, readDescription(file, reading));
    } else {
      const problems = descriptionProblems(given).map((inner) => ({ ...inner, path: [...path, ...inner.path] }));
      refuseAny(problems, locate);
      reading.warn(descriptionDoubts(given, path), locate);
      types.set(name, given);
    }
  }
  return types;
}

/** Normalises each link's kind, and loads the board types that are given by name. No types if no link uses one. */
export function resolveKinds(
  config: ParsedConfig,
  baseDirectory: string,
  locate: Locator,
  reading: ConfigReading,
): { links: LinkConfig[]; boardTypes?: Record<string, BoardType> } {
  const types = ownTypesOf(config, baseDirectory, locate, reading);
  const known = [...new Set([...LINK_KINDS, ...types.keys(), ...SHIPPED_BOARD_TYPES])];
  const links = config.links.map((link, index) => {
    const kind = wordAmong(known, link.kind);
    if (kind) return { ...link, kind };
    const message = `must be one of ${known.join(', ')}, but is "${link.kind}"${suggestion(link.kind, known)}`;
    return refuse([{ path: ['links', index, 'kind'], message }], locate);
  });
  for (const { kind } of links) {
    if (!types.has(kind) && SHIPPED_BOARD_TYPES.includes(kind)) types.set(kind, loadBoardType(kind).description);
  }
  // A shipped type also serves those who set their boards up by other means, and so give no register port.
  for (const [name, type] of types) {
    const source = config.boardTypes?.[name] ?? name;
    const isShipped = typeof source === 'string' && wordAmong(SHIPPED_BOARD_TYPES, source);
    if (isShipped && !links.some(({ kind, rbcpPort }) => kind === name && rbcpPort !== undefined))
      types.set(name, withoutControls(type));
  }
  return { links, boardTypes: links.some(({ kind }) => types.has(kind)) ? Object.fromEntries(types) : undefined };
}
