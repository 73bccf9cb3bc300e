/** Users know tables and columns by the names that `srod export` gives them, and so do their quantities. */
import { type Column, smallIntegers, type Table } from '../tables/table.js';

/** Every exported row begins with these. */
export const HEAD: Column[] = [
  { name: 'run', type: 'int32' },
  { name: 'event', type: 'int64' },
  ...smallIntegers(['ecr', 'l1id', 'bcid']),
  { name: 'sourceId', type: 'uint32' },
  { name: 'flags', type: 'text', isOptional: true },
  { name: 'link', type: 'text', isOptional: true },
];

/** Makes names unique, ignoring case, by renaming the later of two. */
function distinct(names: string[], rename: (name: string) => string): string[] {
  const taken = new Set<string>();
  return names.map((name) => {
    while (taken.has(name.toLowerCase())) name = rename(name);
    taken.add(name.toLowerCase());
    return name;
  });
}

/** Each will do for a file. */
export function tableNamesOf(tables: readonly Table[]): string[] {
  return distinct(
    tables.map(({ name }) => name.replace(/[^\w-]/g, '_').slice(0, 64) || '_'),
    (name) => `${name}Word`,
  );
}

/** Of the table's own columns, which follow the head. */
export function columnNamesOf({ columns }: Table): string[] {
  const all = [...HEAD, ...columns].map(({ name }) => name);
  return distinct(all, (name) => `word${name[0].toUpperCase()}${name.slice(1)}`).slice(HEAD.length);
}
