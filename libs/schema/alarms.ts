import * as z from 'zod';
import { choice, duration, group, keys, list, name, real, wholeMilliseconds } from './fields.js';
import { absoluteCommandOf, command } from './hooks.js';

/** The webhook's address is a secret, so no error message repeats it. */
const ADDRESS = 'must be an http:// or https:// address';

const webhook = z
  .string(ADDRESS)
  .trim()
  .refine((address) => /^https?:\/\//i.test(address) && URL.canParse(address), ADDRESS);

export const scalerAlarms = list(
  keys({
    scaler: name(),
    of: choice(['spill', 'rate', 'run']).optional().describe('By default the last spill, or without spills the rate.'),
    below: real().optional(),
    above: real().optional(),
  }).refine(({ below, above }) => (below ?? above) !== undefined, 'needs below or above'),
  256,
);

export const alarmsSchema = group({
  webhook: webhook.optional().describe('Gets each alarm as JSON, with a `text` that Slack and Mattermost show.'),
  command: command
    .optional()
    .describe('A program and its arguments. It gets each alarm as JSON on its standard input, and runs in no shell.'),
  noTriggersSeconds: duration(2_000_000).optional().describe('A run with no event for this long is an alarm.'),
  scalers: scalerAlarms.optional().describe('A scaler that is below or above a limit is an alarm.'),
  intervalSeconds: duration(86_400).default(60).describe('After three alarms in a row, one in this time.'),
  timeoutMs: wholeMilliseconds(1, 60_000).default(5000).describe('How long the webhook and the command may take.'),
}).describe('Tells of each change of health, to warning or error and back.');

export type ScalerAlarm = z.output<typeof scalerAlarms>[number];
export type AlarmsConfig = z.output<typeof alarmsSchema>;

export function withAbsoluteCommand(alarms: AlarmsConfig | undefined, baseDirectory: string): AlarmsConfig | undefined {
  return alarms?.command ? { ...alarms, command: absoluteCommandOf(alarms.command, baseDirectory) } : alarms;
}
