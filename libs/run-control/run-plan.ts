import { formatBytes, plural } from '../base/text/units.js';
import type { Status } from './status.js';

function formatLimit(seconds: number): string {
  if (seconds % 3600 === 0) return `${seconds / 3600} h`;
  return seconds % 60 === 0 ? `${seconds / 60} min` : `${seconds} s`;
}

/** When the run under way stops by itself, and what follows it. Empty if it goes on until STOP. */
export function planOf({ limits: { events, durationSeconds, bytes, spills } = {}, runsLeft }: Status): string {
  const limits = [
    events && plural(events, 'event'),
    durationSeconds && formatLimit(durationSeconds),
    bytes && formatBytes(bytes),
    spills && plural(spills, 'spill'),
  ].filter(Boolean);
  const rest = runsLeft === 'endless' ? 'runs without end' : plural(runsLeft ?? 0, 'more run');
  return limits.length > 0 ? `Stops at ${limits.join(' or ')}${runsLeft ? `; then ${rest}` : ''}` : '';
}
