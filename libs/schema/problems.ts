/** How what is wrong with a file gets to the user: by key and line. */
import type * as z from 'zod';
import { SrodError } from '../base/errors.js';

const MAX_PROBLEMS_SHOWN = 10;

export type KeyPath = readonly PropertyKey[];

export interface Problem {
  path: KeyPath;
  message: string;
}

/** Says where a problem is, for the start of its message. */
export type Locator = (path: KeyPath) => string;

function pathName(path: KeyPath): string {
  const parts = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key).slice(0, 64)}`));
  return parts.join('').replace(/^\./, '') || 'the configuration';
}

export function sentenceOf({ path, message }: Problem, locate: Locator): string {
  return `${locate(path)}: ${pathName(path)} ${message}${/[.?]$/.test(message) ? '' : '.'}`;
}

export function refuse(problems: Problem[], locate: Locator): never {
  const lines = problems.slice(0, MAX_PROBLEMS_SHOWN).map((problem) => sentenceOf(problem, locate));
  if (problems.length > lines.length) lines.push(`There are ${problems.length - lines.length} more problems.`);
  throw new SrodError(lines.join('\n'));
}

export function refuseAny(problems: Iterable<Problem>, locate: Locator): void {
  const all = [...problems];
  if (all.length > 0) refuse(all, locate);
}

/** Where a value may have several forms, what counts is what is wrong inside the form that the user chose. */
function innermost(issue: z.core.$ZodIssue): z.core.$ZodIssue[] {
  const isInside = ({ path, code }: z.core.$ZodIssue): boolean => path.length > 0 || code === 'unrecognized_keys';
  const chosen = issue.code === 'invalid_union' && issue.errors.find((issues) => issues.some(isInside));
  return chosen ? chosen.flatMap((inner) => innermost({ ...inner, path: [...issue.path, ...inner.path] })) : [issue];
}

export function problemsIn(error: z.ZodError): Problem[] {
  const issues = error.issues.flatMap(innermost);
  // A misspelt key also leaves the right one missing, so it goes first.
  const unknown = issues.filter((issue) => issue.code === 'unrecognized_keys');
  const others = issues.filter((issue) => issue.code !== 'unrecognized_keys');
  return [...unknown.map(({ path, keys, message }) => ({ path: [...path, keys[0]], message })), ...others];
}

export function parseWith<Output>(schema: z.ZodType<Output>, value: unknown, locate: Locator): Output {
  const { data, error } = schema.safeParse(value);
  return error ? refuse(problemsIn(error), locate) : data;
}
