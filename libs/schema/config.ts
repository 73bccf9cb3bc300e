import * as z from 'zod';
import { LOOPBACK } from '../base/network/net.js';
import { CONTAINER_FORMATS } from '../formats/files/containers.js';
import { wordAmong } from '../base/text/words.js';
import { RUN_TYPES } from '../formats/rod.js';
import { hookKeys } from './hooks.js';
import { frontEndNamed, NAMED_FRONT_ENDS, WIDEST_LIMITS } from './front-ends/catalog.js';
import type { BoardType } from './front-ends/description.js';
import { kindsLinkKeys, kindsSegmentKeys, LINK_KINDS } from './front-ends/keys.js';
import { physicsKeys } from './physics.js';
import { controlKeys, widthKeys } from './registers.js';
import { MAX_RING_BYTES, MIN_RING_BYTES } from '../ring/ring-memory.js';
import { alarmsSchema } from './alarms.js';
import {
  bufferSize,
  choice,
  count,
  flag,
  group,
  host,
  integer,
  keys,
  list,
  name,
  OWN_KEY,
  path,
  port,
  share,
  size,
  text,
  wholeMilliseconds,
} from './fields.js';

export const LAYOUTS = ['threads', 'processes'] as const;
const MAX_LINKS = 1 + WIDEST_LIMITS.maxBoards;

const fileNamePart = (): z.ZodType<string, string> => text(/^[\w-]{1,40}$/, 'up to 40 letters, digits, - or _');
const crc = flag().default(false).describe('Ends each ROB fragment with a CRC.');

const link = keys({
  name: name().describe('How messages and tables call the link.'),
  kind: name()
    .meta({ examples: [...LINK_KINDS] })
    .describe(`${LINK_KINDS.join(', ')}, or the name of a board type.`),
  host: host(),
  port: port().describe("The board's TCP data port."),
  id: integer(0, 0xffffffff).optional().describe('The id that the board puts in its frames.'),
  ...kindsLinkKeys,
  rbcpPort: port().optional().describe("The board's UDP register port. Registers and steps need it."),
  ...controlKeys,
  triggerSource: flag().optional().describe('Its start steps come after all others, and its stop steps before them.'),
  enabled: flag().default(true),
});

const fileOutput = group({
  format: choice(CONTAINER_FORMATS).default('eventstorage'),
  maxBytes: size(1 << 16, 2 ** 50)
    .default(2_000_000_000)
    .describe('A new file is begun before one would pass this size.'),
  crc,
  project: fileNamePart().default('data_test').describe('The first part of an EventStorage file name.'),
  stream: fileNamePart().default('srod').describe('The stream in an EventStorage file name.'),
});

const rosOutput = group({ host: host(), port: port(), format: choice(['rob', 'slink']).default('rob'), crc });

const busy = group({
  assertAt: share().default(0.5).describe('Busy goes on when any ring is this full.'),
  releaseAt: share().default(0.25).describe('Busy goes off when no ring is fuller than this.'),
  line: group({
    host: host(),
    port: port().default(4660),
    address: integer(0, 0xffffffff).default(0x10),
    ...widthKeys,
    bit: integer(0, 47).optional().describe('If only this bit is the line. The others are left as they are.'),
    activeLow: flag().optional().describe('Whether 0 means busy.'),
  })
    .optional()
    .describe('The RBCP register of the TTC board that stops the triggers.'),
});

const control = group({
  host: host().default(LOOPBACK),
  port: integer(0, 65535)
    .optional()
    .describe('0 for any free port. If not given: 8080, or a free one if that is taken.'),
  names: list(host(), 32)
    .optional()
    .describe('More names by which this PC is reached, such as its full one. Requests by other names are refused.'),
  token: text(/^[\x21-\x7e]{16,256}$/, '16 to 256 visible ASCII characters')
    .optional()
    .describe('Required of every request if set. Must be set unless the host is loopback.'),
});

export const runType = fileNamePart().overwrite((word) => wordAmong(Object.keys(RUN_TYPES), word) ?? word);

export const selectionKeys = {
  every: count(1, 2 ** 30)
    .optional()
    .describe('Only every Nth of the events that pass the filters.'),
  triggerType: integer(0, 255).optional().describe('Only events of this trigger type.'),
  flaggedOnly: flag().default(false),
};

export const configSchema = keys({
  $schema: z.string().optional().describe('For editors. Ignored.'),
  segment: fileNamePart().optional().describe('A1 to A3 or C1 to C3, or any name if sourceId is given.'),
  sourceId: integer(0, 0xffffffff).optional().describe("The fragments' source id. Known segments have their own."),
  runType: runType.default('physics').describe('Any word, such as physics, cosmics or pedestal.'),
  layout: choice(LAYOUTS).default('threads'),
  collectors: z
    .union([choice(['auto']), integer(1, MAX_LINKS)], `must be auto, or a whole number from 1 to ${MAX_LINKS}`)
    .default('auto')
    .describe('How many collectors share the links.'),
  realtime: flag()
    .default(false)
    .describe('Real-time scheduling for the collectors and the builder. It needs a permission.'),
  frontEnd: path()
    .overwrite(frontEndNamed)
    .optional()
    .describe(
      `${NAMED_FRONT_ENDS.join(', ')}, or the path of a module, relative to this file. The first by default, and none for described boards.`,
    ),
  frontEndOptions: z
    .record(
      z.string(),
      z.union([z.boolean(), z.number(), z.string()], 'must be text, a number, true or false'),
      'must be a group of keys',
    )
    .default({})
    .describe('What the front end takes.'),
  ...kindsSegmentKeys,
  maxPayloadWords: count(0, WIDEST_LIMITS.maxPayloadWords)
    .optional()
    .describe('Longer payloads are cut to this size and flagged.'),
  directory: path().default('runs').describe('For run files, logs and the run database. Relative to this file.'),
  capture: flag().default(false).describe("Saves each link's bytes with the run, for `srod replay`."),
  ringBytes: bufferSize(MIN_RING_BYTES, MAX_RING_BYTES)
    .optional()
    .describe("The size of each link's ring: a power of two. By default 4 MiB, or more for large frames."),
  linkTimeoutMs: wholeMilliseconds(1, 3_600_000).default(2000).describe('How long a trigger waits for a silent link.'),
  stopTimeoutMs: wholeMilliseconds(100, 3_600_000).default(5000).describe('How long STOP waits while nothing moves.'),
  // Without a default, so that an earlier release can read the record of a run that does not use it.
  setUpAgain: flag()
    .optional()
    .describe(
      'Whether a board that comes back without its settings, or holds a dead connection, is mended with no operator.',
    ),
  links: list(link, 2 * MAX_LINKS).describe('The TTC board, if there is one, and the other boards in payload order.'),
  output: group({ file: fileOutput.optional(), ros: rosOutput.optional() })
    .prefault({ file: {} })
    .describe('Either or both. One that is not named is off.'),
  busy: busy.prefault({}),
  sampling: group({ enabled: flag().default(true), ...selectionKeys })
    .prefault({})
    .describe("Which events fill the panel's histograms."),
  ...physicsKeys,
  ...hookKeys,
  alarms: alarmsSchema.optional(),
  control: control.prefault({}).describe('The HTTP control port.'),
});

/** A configuration as it is written. */
export type ConfigInput = z.input<typeof configSchema>;
export type ParsedConfig = z.output<typeof configSchema>;
export type LinkConfig = ParsedConfig['links'][number];
export type FileOutputConfig = z.output<typeof fileOutput>;
export type RosOutputConfig = z.output<typeof rosOutput>;
export type Layout = ParsedConfig['layout'];

/** A configuration with its board types looked up, ready to be checked. */
export interface DraftConfig extends Omit<ParsedConfig, 'boardTypes'> {
  frontEnd: string;
  boardTypes?: Record<string, BoardType>;
}

/** A checked configuration. `directory` is absolute, a TTC link comes first, and each board type has its `maxBytes`. */
export interface Config extends DraftConfig {
  segment: string;
  sourceId: number;
  ringBytes: number;
}

export function configJsonSchema(): object {
  return {
    title: 'srod configuration',
    ...z.toJSONSchema(configSchema, { io: 'input' }),
    patternProperties: { [OWN_KEY.source]: { description: 'Ignored. A place for YAML anchors.' } },
  };
}
