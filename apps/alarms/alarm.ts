import { hostname } from 'node:os';
import type { Status } from '../../libs/control/reports.js';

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
  /** How many changes of health before this one were not told, because of the limit on the rate. */
  skipped: number;
}

/** Slack and Mattermost would take these for links and for calls on everyone. */
function forChat(text: string): string {
  const escapes: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '@': '@\u200b', '](': ']\u200b(' };
  return text.replace(/[&<>@]|]\(/g, (sign) => escapes[sign]);
}

export function alarmOf(level: AlarmLevel, status: Status, found: AlarmFinding[], skipped: number): Alarm {
  const { segment, state, runNumber } = status;
  const all = level === 'ok' ? [] : found;
  const findings = all.slice(0, MOST_FINDINGS).map(({ level, text, advice }) => ({ level, text, advice }));
  const lines = [
    `srod ${segment} on ${hostname()}: ${level === 'ok' ? 'all is well again' : level.toUpperCase()}`,
    ...findings.map(({ text, advice }) => `${text} ${advice}`.trim()),
    ...(all.length > findings.length ? [`There are ${all.length - findings.length} more findings.`] : []),
    ...(skipped > 0 ? [`Changes that were not told since the last alarm: ${skipped}.`] : []),
  ];
  const [text, time] = [forChat(lines.join('\n')), new Date().toISOString()];
  return { text, level, time, host: hostname(), segment, state, runNumber, findings, skipped };
}
