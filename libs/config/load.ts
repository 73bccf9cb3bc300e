import { dirname, resolve } from 'node:path';
import type { z } from 'zod';
import { SrodError } from '../base/errors.js';
import { SEGMENT_SOURCE_IDS } from '../formats/rod.js';
import { hex } from '../formats/wire.js';
import { isModulePath } from '../front-ends/catalog.js';
import { knownSourceId, type Problem, problemsOf } from './rules.js';
import { type Config, configSchema, type ParsedConfig } from './schema.js';
import { YamlFile } from './yaml-file.js';

const MAX_PROBLEMS_SHOWN = 10;

/** Says where a problem is, for the start of its message. */
export type Locator = (path: readonly PropertyKey[]) => string;

function pathName(path: readonly PropertyKey[]): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key).slice(0, 64)}`));
  return parts.join('').replace(/^\./, '') || 'the configuration';
}

export function refuse(problems: Problem[], locate: Locator): never {
  const lines = problems
    .slice(0, MAX_PROBLEMS_SHOWN)
    .map(({ path, message }) => `${locate(path)}: ${pathName(path)} ${message}${/[.?]$/.test(message) ? '' : '.'}`);
  if (problems.length > lines.length) lines.push(`There are ${problems.length - lines.length} more problems.`);
  throw new SrodError(lines.join('\n'));
}

export function parseWith<Output>(schema: z.ZodType<Output>, value: unknown, locate: Locator): Output {
  const { data, error } = schema.safeParse(value);
  if (!error) return data;
  // A misspelt key also leaves the right one missing, so it goes first.
  const unknown = error.issues.filter((issue) => issue.code === 'unrecognized_keys');
  const others = error.issues.filter((issue) => issue.code !== 'unrecognized_keys');
  refuse([...unknown.map(({ path, keys, message }) => ({ path: [...path, keys[0]], message })), ...others], locate);
}

function complete(parsed: ParsedConfig, baseDirectory: string): Config {
  const sourceId = parsed.sourceId ?? knownSourceId(parsed.segment) ?? 0;
  const knownName = Object.entries(SEGMENT_SOURCE_IDS).find(([, id]) => id === sourceId)?.[0];
  const givenName = knownSourceId(parsed.segment) ? parsed.segment?.toUpperCase() : parsed.segment;
  return {
    ...parsed,
    sourceId,
    segment: givenName ?? knownName ?? hex(sourceId),
    frontEnd: isModulePath(parsed.frontEnd) ? resolve(baseDirectory, parsed.frontEnd) : parsed.frontEnd,
    directory: resolve(baseDirectory, parsed.directory),
    links: parsed.links.toSorted((a, b) => Number(b.kind === 'ttc') - Number(a.kind === 'ttc')),
  };
}

export function parseConfig(value: unknown, baseDirectory = '.', locate: Locator = () => 'Configuration'): Config {
  const parsed = parseWith(configSchema, value, locate);
  const problems = [...problemsOf(parsed)];
  if (problems.length > 0) refuse(problems, locate);
  return complete(parsed, baseDirectory);
}

export function loadConfig(path: string): Config {
  const file = new YamlFile(path);
  if (Object.hasOwn(Object(file.value) as object, 'segments')) {
    throw new SrodError(`${path} is a partition file. It is for \`srod partition\` and \`srod up --partition\`.`);
  }
  return parseConfig(file.value, dirname(path), (keys) => `${path}, line ${file.lineOf(keys)}`);
}

/** Only the `control` key, so that a cluster can still be driven while the rest of its file is being edited. */
export function loadControl(path: string): Config['control'] {
  const file = new YamlFile(path);
  const schema = configSchema.pick({ control: true }).loose();
  return parseWith(schema, file.value, (keys) => `${path}, line ${file.lineOf(keys)}`).control;
}
