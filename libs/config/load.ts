import { dirname, resolve } from 'node:path';
import { SrodError } from '../base/errors.js';
import { hex } from '../formats/wire.js';
import { defaultFrontEndOf, isModulePath } from '../schema/front-ends/catalog.js';
import { sizedTypesOf } from '../front-ends/described/frame-sizes.js';
import { withAbsoluteCommand } from '../schema/alarms.js';
import { withAbsoluteHooks } from '../schema/hooks.js';
import { resolveKinds } from './board-types.js';
import { directoryDoubts, segmentWith, sourceIdDoubts } from './doubts.js';
import { withoutOwnKeys } from '../schema/fields.js';
import { isTtc } from '../schema/links.js';
import { type Locator, parseWith, refuseAny } from '../schema/problems.js';
import { physicsProblemsOf } from './physics-rules.js';
import { spellingDoubts, ConfigReading } from './reading.js';
import { defaultRingBytes, ringProblems } from './ring-size.js';
import { knownSourceId, problemsOf } from './rules.js';
import { type Config, configSchema, type DraftConfig } from '../schema/config.js';
import { YamlFile } from './yaml-file.js';

function complete(draft: DraftConfig, baseDirectory: string): Config {
  const sourceId = draft.sourceId ?? knownSourceId(draft.segment) ?? 0;
  const givenName = knownSourceId(draft.segment) ? draft.segment?.toUpperCase() : draft.segment;
  return {
    ...draft,
    sourceId,
    segment: givenName ?? segmentWith(sourceId) ?? hex(sourceId),
    frontEnd: isModulePath(draft.frontEnd) ? resolve(baseDirectory, draft.frontEnd) : draft.frontEnd,
    directory: resolve(baseDirectory, draft.directory),
    ...withAbsoluteHooks(draft, baseDirectory),
    alarms: withAbsoluteCommand(draft.alarms, baseDirectory),
    ringBytes: draft.ringBytes ?? defaultRingBytes(draft),
    links: draft.links.toSorted((a, b) => Number(isTtc(b)) - Number(isTtc(a))),
  };
}

/** Checks a configuration and fills it in. The result parses to itself again, with no files at hand. */
export function parseConfig(
  value: unknown,
  baseDirectory = '.',
  locate: Locator = () => 'Configuration',
  reading = new ConfigReading(),
): Config {
  if (Object.hasOwn(Object(value) as object, 'byteOrder'))
    throw new SrodError(
      `${locate([])}: this is a board's description, and no configuration. It is for the --board-type of \`srod init\` and \`srod try\`.`,
    );
  const parsed = parseWith(configSchema, withoutOwnKeys(value), locate);
  reading.warn([...spellingDoubts(value, parsed), ...sourceIdDoubts(parsed), ...directoryDoubts(parsed)], locate);
  const { links, boardTypes } = resolveKinds(parsed, baseDirectory, locate, reading);
  const draft = { ...parsed, links, boardTypes, frontEnd: parsed.frontEnd ?? defaultFrontEndOf({ boardTypes }) };
  refuseAny(problemsOf(draft), locate);
  const sized = { ...draft, boardTypes: boardTypes && sizedTypesOf(draft) };
  refuseAny([...ringProblems(sized), ...physicsProblemsOf(sized)], locate);
  return complete(sized, baseDirectory);
}

export function loadConfig(path: string, reading?: ConfigReading): Config {
  const file = new YamlFile(path, reading);
  if (Object.hasOwn(Object(file.value) as object, 'segments')) {
    throw new SrodError(`${path} is a partition file. It is for \`srod partition\` and \`srod up --partition\`.`);
  }
  return parseConfig(file.value, dirname(path), file.locate, reading);
}

/** Only the `control` key, so that a cluster can still be driven while the rest of its file is being edited. */
export function loadControl(path: string): Config['control'] {
  const file = new YamlFile(path);
  const schema = configSchema.pick({ control: true }).loose();
  return parseWith(schema, file.value, file.locate).control;
}
