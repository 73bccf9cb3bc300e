import { closeSync } from 'node:fs';
import { isatty } from 'node:tty';

/** The standard streams that were terminals when the process began. One that has hung up no longer looks like one. */
const TERMINALS = [0, 1, 2].filter(isatty);

export const hasTerminal = TERMINALS.length > 0;

/** On its way out, Node restores its terminals' settings, and aborts if one has hung up. It passes over closed ones. */
export function surviveHangUp(): void {
  process.on('exit', () => {
    for (const descriptor of TERMINALS) if (!isatty(descriptor)) closeSync(descriptor);
  });
}
