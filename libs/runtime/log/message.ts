export const SEVERITIES = ['DEBUG', 'LOG', 'INFO', 'WARNING', 'ERROR', 'FATAL'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** The codes of the original system, for the ids that have one. */
const CODES: Partial<Record<string, number>> = {
  cannotConnect: 0x004,
  connectionLost: 0x005,
  bufferOverflow: 0x101,
  cannotOpen: 0x105,
  busy: 0x200,
  badHeader: 0x201,
  badFooter: 0x202,
  idMismatch: 0x203,
};

export interface Message {
  /** ISO 8601, in UTC. */
  time: string;
  severity: Severity;
  /** The kind of message, such as `idMismatch`. */
  id: string;
  /** The original system's code for this kind, if it has one. */
  code?: number;
  application: string;
  host: string;
  /** The link that the message is about, if any. */
  link?: string;
  text: string;
}

export function codeOf(id: string): number | undefined {
  return CODES[id];
}

export function isAtLeast(severity: Severity, least: Severity): boolean {
  return SEVERITIES.indexOf(severity) >= SEVERITIES.indexOf(least);
}

/** Replaces control characters, so that text from outside cannot control a terminal or fake a line. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}+/gu, ' ');
}

export function formatMessage({ time, severity, code, application, text }: Message): string {
  const clock = new Date(time).toTimeString().slice(0, 8);
  const suffix = code === undefined ? '' : ` [0x${code.toString(16).padStart(3, '0')}]`;
  return printable(`${clock} ${severity.padEnd(7)} ${application}: ${text}${suffix}`);
}
