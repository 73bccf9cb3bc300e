import type { OksDatabase, OksObject } from './database.js';
import { withDescendants } from './disabling.js';

/** A variable's value may name others. These limits end a loop of them. */
const MAX_DEPTH = 10;
const MAX_LENGTH = 4096;

/** Replaces each `${NAME}` that the partition's `Parameters` define, in all values. Others are left as they are. */
export function fillInVariables(database: OksDatabase, partition: OksObject | undefined): void {
  const parameters = partition
    ? withDescendants(database, database.related(partition, 'Parameters'), ['Contains'])
    : [];
  const values = new Map<string, string>();
  for (const { attributes } of [...parameters].filter((object) => database.isA(object, 'Variable')))
    values.set(attributes.get('Name')?.[0] ?? '', attributes.get('Value')?.[0] ?? '');
  const filled = (text: string): string => {
    for (let depth = 0; depth < MAX_DEPTH && text.length < MAX_LENGTH && text.includes('${'); depth++)
      text = text.replace(/\$\{([^{}]+)\}/g, (whole, name: string) => values.get(name) ?? whole);
    return text;
  };
  for (const { attributes } of database.objects)
    for (const [name, texts] of attributes) attributes.set(name, texts.map(filled));
}
