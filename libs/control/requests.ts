import type { z } from 'zod';
import { SrodError } from '../base/errors.js';
import { parseWith } from '../config/load.js';

export const MAX_DURATION_SECONDS = 2_000_000;

/** A request whose parameters are wrong. */
export class BadRequest extends SrodError {}

export function parseRequest<Output>(schema: z.ZodType<Output>, value: unknown): Output {
  try {
    return parseWith(schema, value ?? {}, () => 'Bad request');
  } catch (error) {
    throw new BadRequest((error as Error).message.replace('the configuration', 'the body'));
  }
}
