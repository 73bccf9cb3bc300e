import { dirname, join, resolve } from 'node:path';
import * as z from 'zod';
import { SrodError } from '../base/errors.js';
import { nameAmong } from '../base/text/words.js';
import { type AlarmsConfig, withAbsoluteCommand } from '../schema/alarms.js';
import { type HookConfig, hookKeys, withAbsoluteHooks } from '../schema/hooks.js';
import { directoryDoubts } from './doubts.js';
import { flag, group, host, keys, list, path, text, withoutOwnKeys } from '../schema/fields.js';
import { parseConfig } from './load.js';
import { type Locator, parseWith, type Problem, refuse, refuseAny } from '../schema/problems.js';
import { alarmProblems } from './physics-rules.js';
import { spellingDoubts, ConfigReading } from './reading.js';
import { controlProblems } from './rules.js';
import { type Config, configSchema } from '../schema/config.js';
import { YamlFile } from './yaml-file.js';

const MAX_SEGMENTS = 32;

const secret = (): z.ZodType<string, string> => text(/^.+$/, 'text');
const word = (): z.ZodType<string, string> => text(/^[\w-]{1,40}$/, 'up to 40 letters, digits, - or _');
const segmentKeys = Object.fromEntries(Object.keys(configSchema.shape).map((key) => [key, z.unknown().optional()]));

const nats = group({
  servers: list(text(/^((nats|tls):\/\/)?[\w.:[\]-]+$/, 'an address such as nats://127.0.0.1:4222'), 16)
    .min(1, 'needs a server')
    .default(['nats://127.0.0.1:4222']),
  user: secret().optional(),
  password: secret().optional(),
  token: secret().optional(),
  credentialsFile: path().optional(),
  tls: group({ caFile: path().optional(), certFile: path().optional(), keyFile: path().optional() }).optional(),
});

/** A segment's own keys are checked once the defaults have been merged in. */
const partitionSchema = keys({
  partition: word(),
  nats: nats.prefault({}),
  directory: configSchema.shape.directory,
  control: configSchema.shape.control,
  alarms: configSchema.shape.alarms,
  ...hookKeys,
  defaults: group(segmentKeys).prefault({}),
  segments: list(
    keys({ ...segmentKeys, segment: word(), host: host().optional(), enabled: flag().default(true) }),
    MAX_SEGMENTS,
  ),
});

export type NatsConfig = z.output<typeof nats>;

export interface Partition extends HookConfig {
  name: string;
  nats: NatsConfig;
  directory: string;
  control: Config['control'];
  alarms?: AlarmsConfig;
  segments: { name: string; host?: string; enabled: boolean; config: Config }[];
}

const isGroup = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Groups are merged key by key, to a bounded depth. Anything else replaces the default, and `false` removes a group. */
function merged(defaults: unknown, own: unknown, depth = 3): unknown {
  if (own === undefined || (own === false && isGroup(defaults))) return own === undefined ? defaults : undefined;
  if (!isGroup(defaults) || !isGroup(own) || depth === 0) return own;
  return Object.fromEntries(
    Object.keys({ ...defaults, ...own }).map((key) => [key, merged(defaults[key], own[key], depth - 1)]),
  );
}

function* clashes({ segments }: Partition): Generator<Problem> {
  const owners = new Map<string, string>();
  if (!segments.some(({ enabled }) => enabled)) yield { path: ['segments'], message: 'needs an enabled segment' };
  for (const [index, { name, config }] of segments.entries()) {
    const claims = [
      ['segment', `the name ${name}`],
      ['sourceId', `source id 0x${config.sourceId.toString(16)}`],
    ];
    for (const [key, claim] of [...claims, ...config.links.map((link) => ['links', `the link name ${link.name}`])]) {
      if (owners.has(claim))
        yield { path: ['segments', index, key], message: `repeats ${claim}, which segment ${owners.get(claim)} has` };
      owners.set(claim, name);
    }
  }
}

function withAbsolutePaths({ credentialsFile, tls, ...rest }: NatsConfig, base: string): NatsConfig {
  const absolute = (file: string | undefined): string | undefined => file && resolve(base, file);
  const files = tls && {
    caFile: absolute(tls.caFile),
    certFile: absolute(tls.certFile),
    keyFile: absolute(tls.keyFile),
  };
  return { ...rest, credentialsFile: absolute(credentialsFile), tls: files };
}

export function parsePartition(
  value: unknown,
  base: string,
  locate: Locator = () => 'Partition',
  reading = new ConfigReading(),
): Partition {
  const parsed = parseWith(partitionSchema, withoutOwnKeys(value), locate);
  reading.warn([...spellingDoubts(value, parsed), ...directoryDoubts(parsed)], locate);
  const has = (at: unknown, path: readonly PropertyKey[]): boolean =>
    path.reduce((inner, key) => (inner as Record<PropertyKey, unknown> | undefined)?.[key], at) !== undefined;
  const segments = parsed.segments.map(({ host, enabled, ...own }, index) => {
    const locateOwn: Locator = (path) =>
      `${locate(has(parsed.defaults, path) && !has(own, path) ? ['defaults', ...path] : ['segments', index, ...path])}, segment ${own.segment}`;
    // On one PC, the root is the one that should get the default control port.
    const input = { control: { port: 0 }, ...(merged(parsed.defaults, own) as object) };
    const config = parseConfig({ directory: resolve(base, parsed.directory), ...input }, base, locateOwn, reading);
    if (config.select)
      refuse([{ path: ['select'], message: 'cannot be in a partition, whose segments would disagree' }], locateOwn);
    const directory = 'directory' in own ? config.directory : join(config.directory, config.segment);
    return { name: config.segment, host, enabled, config: { ...config, directory } };
  });
  const { partition: name, control } = parsed;
  const partition = {
    name,
    control,
    segments,
    ...withAbsoluteHooks(parsed, base),
    alarms: withAbsoluteCommand(parsed.alarms, base),
    nats: withAbsolutePaths(parsed.nats, base),
    directory: resolve(base, parsed.directory),
  };
  const scalers = segments.flatMap(({ name, config }) =>
    Object.keys(config.scalers ?? {}).map((own) => `${name}/${own}`),
  );
  refuseAny([...clashes(partition), ...controlProblems(control), ...alarmProblems(partition, scalers)], locate);
  return partition;
}

function partitionOf(file: YamlFile, reading?: ConfigReading): Partition {
  return parsePartition(file.value, dirname(file.path), file.locate, reading);
}

export function loadPartition(path: string, reading?: ConfigReading): Partition {
  const file = new YamlFile(path, reading);
  if (isGroup(file.value) && 'links' in file.value && !('segments' in file.value))
    throw new SrodError(
      `${path} is one PC's configuration, and no partition file. \`srod init --partition\` writes one.`,
    );
  return partitionOf(file, reading);
}

/** For commands that take either kind of file. */
export function loadConfigOrPartition(path: string, reading?: ConfigReading): Config | Partition {
  const file = new YamlFile(path, reading);
  if (isGroup(file.value) && 'segments' in file.value) return partitionOf(file, reading);
  return parseConfig(file.value, dirname(path), file.locate, reading);
}

export function enabledConfigsOf(loaded: Config | Partition): Config[] {
  return 'segments' in loaded ? loaded.segments.flatMap(({ enabled, config }) => (enabled ? config : [])) : [loaded];
}

export function segmentOf({ segments, name: partition }: Partition, name: string): Config {
  const names = segments.map((known) => known.name);
  const segment = segments.find((candidate) => candidate.name === nameAmong(names, name));
  if (!segment) throw new SrodError(`Partition ${partition} has no segment ${name}. It has ${names.join(', ')}.`);
  if (!segment.enabled) throw new SrodError(`Segment ${segment.name} is disabled in partition ${partition}.`);
  return segment.config;
}
