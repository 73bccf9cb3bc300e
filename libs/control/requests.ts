import { z } from 'zod';
import { SrodError } from '../base/errors.js';
import { parseWith } from '../config/problems.js';
import { integer, positive } from '../config/fields.js';
import { MAX_RUN_NUMBER } from '../formats/rod.js';
import { MAX_COMMENT_LENGTH } from './reports.js';

const MAX_DURATION_SECONDS = 2_000_000;

export const comment = z
  .string('must be text')
  .max(MAX_COMMENT_LENGTH, `has more than ${MAX_COMMENT_LENGTH} characters`);
export const runNumber = integer(1, MAX_RUN_NUMBER);
export const count = integer(1, Number.MAX_SAFE_INTEGER);

/** What a run may be started with. */
export const startKeys = {
  runNumber: runNumber.optional(),
  events: count.optional(),
  durationSeconds: positive(MAX_DURATION_SECONDS).optional(),
  comment: comment.optional(),
};

/** A request whose parameters are wrong. */
export class BadRequest extends SrodError {}

export function parseRequest<Output>(schema: z.ZodType<Output>, value: unknown): Output {
  try {
    return parseWith(schema, value ?? {}, () => 'Bad request');
  } catch (error) {
    throw new BadRequest((error as Error).message.replace('the configuration', 'the body'));
  }
}
