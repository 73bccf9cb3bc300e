import type { OksDatabase, OksObject } from './database.js';

/** The objects, and all that is below them. Loops do no harm. */
export function withDescendants(
  database: OksDatabase,
  objects: OksObject[],
  relations = ['Segments', 'Resources', 'Contains'],
): Set<OksObject> {
  const found = new Set(objects);
  for (const object of found) for (const child of database.related(object, ...relations)) found.add(child);
  return found;
}

/** The objects in the partition's `Disabled`, all below them, and the resource sets that this disables in turn. */
export function disabledObjects(database: OksDatabase, partition: OksObject | undefined): Set<OksObject> {
  let off = withDescendants(database, partition ? database.related(partition, 'Disabled') : []);
  const goesOff = (set: OksObject): boolean => {
    const members = database.related(set, 'Contains');
    if (database.isA(set, 'ResourceSetOR')) return members.some((member) => off.has(member));
    return database.isA(set, 'ResourceSetAND') && members.length > 0 && members.every((member) => off.has(member));
  };
  const sets = database.objects.filter(({ relations }) => relations.has('Contains'));
  for (let more; (more = sets.filter((set) => !off.has(set) && goesOff(set))).length > 0;)
    off = withDescendants(database, [...off, ...more]);
  return off;
}
