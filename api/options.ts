/** A harness in plain JavaScript has no compiler to catch a wrong option, so the library's are checked as a file's are. */
import * as z from 'zod';
import {
  bufferSize,
  choice,
  count,
  flag,
  host,
  integer,
  keys,
  milliseconds,
  rate,
  share,
} from '../libs/schema/fields.js';
import { parseWith } from '../libs/schema/problems.js';
import { startKeys } from '../libs/run-control/requests.js';
import { MAX_RATE_HZ, TRIGGER_MODES } from '../apps/emulator/settings.js';
import { KNOWN_SEGMENTS } from './launch/usual-crate.js';
import { MAX_ROS_LINKS } from '../apps/ros/readout-system.js';
import { MAX_BUFFER_BYTES, MIN_BUFFER_BYTES } from '../apps/ros/ros-server.js';

const adjustmentKeys = { rateHz: rate(MAX_RATE_HZ), occupancy: share() };

const SCHEMAS = {
  startEmulator: keys({
    segment: choice(KNOWN_SEGMENTS),
    ...adjustmentKeys,
    triggerMode: choice(TRIGGER_MODES),
    triggerLimit: count(0),
    seed: integer(0, 0xffffffff),
    padding: flag(),
    busyDelayMs: milliseconds(60_000, { orZero: true }),
    ecrPeriodMs: milliseconds(1e9),
    faults: z.array(z.string(), 'must be a list'),
  }).partial(),
  adjust: keys(adjustmentKeys).partial(),
  startReadout: keys({ ...startKeys, showMessages: flag() })
    .omit({ runs: true })
    .partial(),
  startRos: keys({
    host: host(),
    port: integer(0, 65535),
    requestPort: integer(0, 65535),
    bufferBytes: bufferSize(MIN_BUFFER_BYTES, MAX_BUFFER_BYTES),
    sourceIds: z.array(integer(0, 0xffffffff), 'must be a list').max(MAX_ROS_LINKS),
    maxRateHz: rate(1e9),
  }).partial(),
};

type Schemas = typeof SCHEMAS;

/** An option that is undefined is left out. */
export function optionsOf<Name extends keyof Schemas>(name: Name, options: object): z.output<Schemas[Name]> {
  const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
  return parseWith(SCHEMAS[name] as z.ZodType, given, () => name) as z.output<Schemas[Name]>;
}
