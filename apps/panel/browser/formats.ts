import { formatCount, formatShare } from '../../../libs/base/text/units.js';

export function formatDuration(seconds: number): string {
  const two = (value: number): string => String(Math.floor(value) % 60).padStart(2, '0');
  return `${Math.floor(seconds / 3600)}:${two(seconds / 60)}:${two(seconds)}`;
}

/** In the browser's time zone, as in 2026-03-01 23:59:07. `time` is in seconds since 1970. */
export function formatDate(time: number): string {
  return new Date(1000 * time).toLocaleString('sv');
}

export function formatClock(time: number): string {
  return new Date(1000 * time).toTimeString().slice(0, 8);
}

export function formatFlagged({ flaggedEvents, events }: { flaggedEvents: number; events: number }): string {
  const share = Math.min(1, flaggedEvents / events);
  return formatCount(flaggedEvents) + (share >= 0.0005 ? ` (${formatShare(share)})` : '');
}
