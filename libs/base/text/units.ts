/** Numbers as people read them. */

export function formatCount(count: number): string {
  // toLocaleString would load several megabytes of locale data into every process.
  return String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** A count, a ratio or none. */
export function formatValue(value: number | null | undefined): string {
  if (typeof value !== 'number') return '–';
  return Math.abs(value) >= 1000 ? formatCount(value) : String(Number(value.toPrecision(4)));
}

export function plural(count: number, noun: string): string {
  return `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;
}

export const RATE_UNITS = ['Hz', 'kHz', 'MHz'];
export const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

/** The unit that suits the value, and its size, from units that are each a thousand times the last. */
export function unitFor(value: number, units: readonly string[]): [unit: string, size: number] {
  const step = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(value || 1) / 3)));
  return [units[step], 1000 ** step];
}

export function formatRate(hertz: number): string {
  const [unit, size] = unitFor(hertz, RATE_UNITS);
  const decimals = unit === 'MHz' ? 2 : unit === 'kHz' || (hertz < 10 && !Number.isInteger(hertz)) ? 1 : 0;
  return `${(hertz / size).toFixed(decimals)} ${unit}`;
}

export function formatBytes(bytes: number): string {
  const [unit, size] = unitFor(bytes, BYTE_UNITS);
  return `${(bytes / size).toFixed(size === 1 ? 0 : 1)} ${unit}`;
}

export function formatShare(share: number, decimals = 1): string {
  return `${(share * 100).toFixed(decimals)}%`;
}

const MOST_NAMES = 4;

/** As in "a, b, c, d and 9 more". */
export function listNames(names: readonly string[]): string {
  const more = names.length - MOST_NAMES;
  return names.slice(0, MOST_NAMES).join(', ') + (more > 0 ? ` and ${more} more` : '');
}

/** Shortens a name by cutting its middle, since names that begin alike mostly differ at the end. */
function withoutMiddle(name: string, longest: number): string {
  const letters = [...name];
  if (letters.length <= longest) return name;
  return [...letters.slice(0, longest / 2 - 1), '…', ...letters.slice(-longest / 2)].join('');
}

/** Shortens a name. If it would then look like another in `among`, it keeps the part where they differ. */
export function abridged(name: string, longest: number, among: readonly string[]): string {
  const short = withoutMiddle(name, longest);
  const rivals =
    short === name ? [] : among.filter((other) => other !== name && withoutMiddle(other, longest) === short);
  if (rivals.length === 0) return short;
  const letters = [...name];
  const firstDifference = letters.findIndex((letter, at) => rivals.some((other) => [...other][at] !== letter));
  const start = Math.max(1, firstDifference - longest / 2 + 1);
  return `…${letters.slice(start, start + longest - 2).join('')}…`;
}

/** The counts that are not 0, as in "missing 3, corrupt 1". */
export function listCounts(counts: Record<string, number>, format = formatCount): string {
  return Object.entries(counts)
    .flatMap(([name, count]) => (count > 0 ? `${name} ${format(count)}` : []))
    .join(', ');
}

export function inBrackets(text: string): string {
  return text ? ` (${text})` : '';
}

export function formatTime(seconds: number): string {
  if (seconds < 120) return `${Math.round(seconds)} s`;
  return seconds < 7200 ? `${Math.round(seconds / 60)} min` : `${Math.round(seconds / 3600)} h`;
}
