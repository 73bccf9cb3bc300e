import { getSystemErrorMap } from 'node:util';

/** A failure that is not a bug of ours. Its message names the cause and, where there is one, the fix. */
export class SrodError extends Error {
  override readonly name = 'SrodError';
}

/** What was asked for by name or number is not there. */
export class NotFound extends SrodError {}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** The cause in a few words: "connection refused" rather than "connect ECONNREFUSED 127.0.0.1:24". */
export function reasonOf(error: unknown): string {
  if (error instanceof AggregateError) return reasonOf(error.errors[0]);
  if (!(error instanceof Error)) return String(error);
  if (errorCode(error) === 'ENOTFOUND') return 'unknown host';
  if (errorCode(error) === 'EAI_AGAIN') return 'the name server does not answer';
  const { errno } = error as NodeJS.ErrnoException;
  return (errno !== undefined && getSystemErrorMap().get(errno)?.[1]) || error.message;
}

/** A request that does not fit the present state. Nothing has changed. */
export class Refusal extends SrodError {}
