import { hostname } from 'node:os';
import type { Status } from '../../libs/run-control/status.js';

const MOST_FINDINGS = 10;

export type AlarmLevel = 'ok' | 'warning' | 'error';

export interface AlarmFinding {
  level: string;
  text: string;
  advice: string;
}

/** What the webhook and the command get. Other programs rely on these names. */
export interface Alarm {
  text: string;
  level: AlarmLevel;
  time: string;
  host: string;
  segment: string;
  state: string;
  runNumber: number | null;
  findings: AlarmFinding[];
  /** How many earlier changes of health were not sent, because of the rate limit. */
  skipped: number;
}

/** Escapes what Slack and Mattermost would take for links or @-mentions. */
function forChat(text: string): string {
  const escapes: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '@': '@\u200b', '](': ']\u200b(' };
  return text.replace(/[&<>@]|]\(/g, (sign) => escapes[sign]);
}

/** Makes an alarm. At the level `ok`, anything `found` is too minor for one, but the text does not say all is well. */
export function alarmOf(level: AlarmLevel, status: Status, found: AlarmFinding[], skipped: number): Alarm {
  const { segment, state, runNumber } = status;
  const headline = level !== 'ok' ? level.toUpperCase() : found.length > 0 ? 'the alarm is over' : 'all is well again';
  const findings = found.slice(0, MOST_FINDINGS).map(({ level, text, advice }) => ({ level, text, advice }));
  const lines = [
    `srod ${segment} on ${hostname()}: ${headline}`,
    ...findings.map(({ text, advice }) => `${text} ${advice}`.trim()),
    ...(found.length > findings.length ? [`There are ${found.length - findings.length} more findings.`] : []),
    ...(skipped > 0 ? [`Changes that were not told since the last alarm: ${skipped}.`] : []),
  ];
  const [text, time] = [forChat(lines.join('\n')), new Date().toISOString()];
  return { text, level, time, host: hostname(), segment, state, runNumber, findings, skipped };
}
