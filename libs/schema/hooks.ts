/** The keys that name the user's own programs. */
import { resolve } from 'node:path';
import * as z from 'zod';
import { expandHome } from '../base/os/home.js';
import { conditionNamesProblem, MAX_CONDITIONS } from './conditions.js';
import { duration, group, keys, lenient, name, named } from './fields.js';

const COMMAND = 'must be a list: the program, and then its arguments';

const argument = lenient<string, string>(
  (value) => (typeof value === 'number' || typeof value === 'boolean' ? String(value) : value),
  z
    .string('must be text')
    .regex(/^[^\0]*$/, 'must be text')
    .overwrite(expandHome),
);

export const command = z
  .array(argument, COMMAND)
  .max(64, 'has more than 64 entries')
  .refine(([program]) => Boolean(program), COMMAND);

const condition = keys({
  command: command.describe('A program and its arguments. It prints one value.'),
  every: duration(86_400)
    .refine((seconds) => seconds >= 0.1, 'must be at least 0.1 s')
    .default(60)
    .describe('How long after one reading the next is taken, during a run.'),
  unit: name().optional().describe('With a unit, the value must be a number.'),
  timeoutSeconds: duration(600).default(5),
});

export const hookKeys = {
  conditions: named(condition, MAX_CONDITIONS)
    .superRefine((all, context) => {
      const message = conditionNamesProblem(Object.keys(all));
      if (message) context.addIssue({ code: 'custom', message });
    })
    .optional()
    .describe("By name: values that go into each run's record."),
  hooks: group({
    beforeRun: command.optional().describe('If it fails, the run does not start.'),
    afterRun: command.optional().describe('Runs once the run is recorded, and does not delay the next.'),
    timeoutSeconds: duration(86_400).default(600).describe('How long each may take.'),
  }).optional(),
};

export type HookConfig = z.output<z.ZodObject<typeof hookKeys>>;

/** A program with a path is relative to the file. One with only a name is looked for on the PATH. */
export function absoluteCommandOf([program, ...rest]: string[], baseDirectory: string): string[] {
  return [program.includes('/') ? resolve(baseDirectory, program) : program, ...rest];
}

export function withAbsoluteHooks({ conditions, hooks }: HookConfig, baseDirectory: string): HookConfig {
  const absolute = (own: string[]): string[] => absoluteCommandOf(own, baseDirectory);
  const { beforeRun, afterRun } = hooks ?? {};
  return {
    conditions:
      conditions &&
      Object.fromEntries(
        Object.entries(conditions).map(([key, own]) => [key, { ...own, command: absolute(own.command) }]),
      ),
    hooks: hooks && { ...hooks, beforeRun: beforeRun && absolute(beforeRun), afterRun: afterRun && absolute(afterRun) },
  };
}
