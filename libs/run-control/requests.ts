import * as z from 'zod';
import { reasonOf, SrodError } from '../base/errors.js';
import { parseWith } from '../schema/problems.js';
import { choice, count as countFrom, duration, either, integer, keys, list, name, size } from '../schema/fields.js';
import { runType } from '../schema/config.js';
import { MAX_RUN_NUMBER } from '../formats/rod.js';
import { registerName, registerValue } from '../schema/registers.js';
import { type StartOptions } from './status.js';
import { parseConditions } from '../schema/conditions.js';
import { MAX_COMMENT_LENGTH } from '../run-record/run-summary.js';

const MAX_DURATION_SECONDS = 2_000_000;

export const comment = z
  .string('must be text')
  .max(MAX_COMMENT_LENGTH, `has more than ${MAX_COMMENT_LENGTH} characters`);
export const runNumber = integer(1, MAX_RUN_NUMBER);
export const count = countFrom(1);

export const linkNames = list(name(), 4096).min(1, 'needs a link');

/** A group of values, or lines of NAME=VALUE as a form gives them. */
const conditions = z
  .union([z.string(), z.record(z.string(), z.union([z.number(), z.string()]))], 'must be a group of numbers and texts')
  .transform((given, context) => {
    const lines = typeof given === 'string' ? given.split('\n') : Object.entries(given).map((pair) => pair.join('='));
    try {
      return parseConditions(lines.filter((line) => line.trim() !== ''));
    } catch (error) {
      context.addIssue({ code: 'custom', message: reasonOf(error) });
      return z.NEVER;
    }
  });

/** What a run may be started with. */
export const startKeys = {
  runNumber: runNumber.optional(),
  events: count.optional(),
  durationSeconds: duration(MAX_DURATION_SECONDS).optional(),
  bytes: size(1).optional(),
  spills: count.optional(),
  runs: either(count, choice(['endless']), 'a whole number from 1, or endless').optional(),
  setting: keys({ register: registerName, value: registerValue, links: linkNames.optional() }).optional(),
  comment: comment.optional(),
  conditions: conditions.optional(),
  runType: runType.optional(),
};

/** A request whose parameters are wrong. */
export class BadRequest extends SrodError {}

export function checkStartOptions({ runs = 1, events, durationSeconds, bytes, spills, setting }: StartOptions): void {
  if (runs !== 1 && (events ?? durationSeconds ?? bytes ?? spills) === undefined)
    throw new BadRequest(
      'Runs follow each other only at a limit. Give the events, the duration, the size or the spills of each.',
    );
  if (runs !== 1 && setting) throw new BadRequest('A setting is for one run, and not for several.');
}

export function parseRequest<Output>(schema: z.ZodType<Output>, value: unknown): Output {
  try {
    return parseWith(schema, value ?? {}, () => 'Bad request');
  } catch (error) {
    throw new BadRequest((error as Error).message.replace('the configuration', 'the body'));
  }
}
