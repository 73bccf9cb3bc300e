/** The keys under which the order of entries means nothing. Among registers or word types, it does. */
const UNORDERED = ['boardTypes', 'frontEndOptions'];

function meaningOf(key: string, value: unknown): string | undefined {
  const sorted = (name: string, inner: unknown): unknown =>
    UNORDERED.includes(name) && inner ? Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1)) : inner;
  return JSON.stringify({ [key]: value }, sorted);
}

/** The keys at the top of two checked configurations, or partitions, under which they differ. */
export function changedKeys(before: object, after: object): string[] {
  const [old, now] = [before, after] as Record<string, unknown>[];
  return Object.keys({ ...old, ...now }).filter((key) => meaningOf(key, old[key]) !== meaningOf(key, now[key]));
}
