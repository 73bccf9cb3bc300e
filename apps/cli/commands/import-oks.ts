import type { Command } from 'commander';
import { Document, visit } from 'yaml';
import { SrodError } from '../../../libs/base/errors.js';
import { plural } from '../../../libs/base/text/units.js';
import { nameAmong } from '../../../libs/base/text/words.js';
import { parsePartition } from '../../../libs/config/partition.js';
import { printable } from '../../../libs/runtime/log/message.js';
import { OksDatabase } from '../../../libs/config/oks/database.js';
import { type ImportedPartition, importPartition } from '../../../libs/config/oks/to-partition.js';
import { withExamples } from '../options/parsers.js';
import { writeNewFile } from '../terminal/new-file.js';
import { print, tell } from '../../../libs/terminal/output.js';

interface ImportFlags {
  output?: string;
  force?: boolean;
  partitionId?: string;
  segment?: string;
}

function oneSegmentOf({ segments, defaults }: ImportedPartition, name: string): object {
  const names = segments.map(({ segment }) => segment);
  const found = segments.find(({ segment }) => segment === nameAmong(names, name));
  if (!found) throw new SrodError(`The database has no segment ${name}. It has ${names.join(', ')}.`);
  if (found.enabled === false) tell(`srod: Segment ${found.segment} is disabled in the database.`);
  return { segment: found.segment, sourceId: found.sourceId, ...defaults, links: found.links };
}

function yamlOf(content: object, notes: string[]): string {
  const document = new Document(content);
  document.commentBefore = [' Imported from OKS. Before use:', ...notes.map((note) => ` - ${note}`)].join('\n');
  visit(document, {
    Map: (_, map) => void (map.flow = map.has('kind') || map.has('format') || map.has('port')),
    Pair: (_, { key, value }) => void (String(key) === 'sourceId' && Object.assign(value as object, { format: 'HEX' })),
  });
  return document.toString({ lineWidth: 0 });
}

function importOks(file: string, flags: ImportFlags): void {
  const database = new OksDatabase(file, process.env.TDAQ_DB_PATH);
  const imported = importPartition(database, flags.partitionId);
  const notes = [...database.notes].map(printable);
  const text = yamlOf(flags.segment ? oneSegmentOf(imported, flags.segment) : imported, notes);
  if (flags.output) writeNewFile(flags.output, text, flags.force);
  else print(text.trimEnd());
  tell(
    [
      `Imported ${plural(imported.segments.length, 'segment')}. Not carried over, or to be checked:`,
      ...notes.map((note) => `- ${note}`),
    ].join('\n'),
  );
  // The file is written even if invalid, since it is easier to fix there.
  parsePartition(imported, '.', () => 'What was imported needs mending');
}

export function define(command: Command): void {
  withExamples(command, 'TDAQ_DB_PATH=databases srod import-oks tgc.data.xml --output partition.yaml')
    .argument('<file>', 'an OKS data file; its includes are looked for beside it and along TDAQ_DB_PATH')
    .option('-o, --output <file>', 'in place of standard output')
    .option('--force', 'replace that file if it exists')
    .option('--partition-id <id>', 'if the database has several')
    .option('--segment <name>', 'write the configuration of this one segment instead')
    .action(importOks);
}
