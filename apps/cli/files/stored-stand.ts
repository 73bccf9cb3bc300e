/** Finds out what the described boards of a run file are. Nothing that a file says is trusted. */
import { SrodError } from '../../../libs/base/errors.js';
import { keys, list, name, named } from '../../../libs/config/fields.js';
import { isTtc } from '../../../libs/config/links.js';
import { type Locator, parseWith, refuse, refuseAny } from '../../../libs/config/problems.js';
import { Described } from '../../../libs/formats/board-description.js';
import { isDescribed } from '../../../libs/front-ends/described/blocks.js';
import { descriptionProblems } from '../../../libs/front-ends/described/description-rules.js';
import { descriptionSchema } from '../../../libs/front-ends/described/description-schema.js';
import type { Stand } from '../../../libs/front-ends/described/stand.js';
import { printable } from '../../../libs/log/message.js';
import { fragmentsOf, type RunFileReader } from '../../../libs/run-files/run-file-reader.js';
import { joinStandMetadata, standOf } from '../../../libs/run-files/stand-metadata.js';
import { tell } from '../terminal/output.js';
import { runRecordBeside } from './run-record.js';

const standSchema = keys({
  links: list(keys({ name: name(), kind: name() }), Described.MaxBoards + 1),
  boardTypes: named(descriptionSchema, Described.MaxBoards),
});

function parseStand(value: unknown): Stand {
  const locate: Locator = () => 'they are damaged';
  const { links, boardTypes } = parseWith(standSchema, value, locate);
  for (const [type, description] of Object.entries(boardTypes)) {
    const problems = descriptionProblems(description);
    refuseAny(
      problems.map(({ path, message }) => ({ path: ['boardTypes', type, ...path], message })),
      locate,
    );
  }
  const untyped = links.findIndex((link) => !isTtc(link) && !Object.hasOwn(boardTypes, link.kind));
  if (untyped >= 0) refuse([{ path: ['links', untyped, 'kind'], message: 'is none of the types' }], locate);
  return { links, boardTypes };
}

/** From a file's metadata strings. Neither of the two if they have no stand. */
export function standIn(metadata: readonly string[]): { stand?: Stand; problem?: string } {
  try {
    const value = joinStandMetadata(metadata);
    return value === undefined ? {} : { stand: parseStand(value) };
  } catch (error) {
    if (!(error instanceof SrodError)) throw error;
    const [firstReason] = error.message.split('\n');
    return { problem: printable(`descriptions of boards that cannot be used: ${firstReason.replace(/\.$/, '')}`) };
  }
}

export function metadataOf(reader: RunFileReader): string[] {
  return reader.opening().flatMap((item) => (item.kind === 'record' && item.name === 'metadata' ? item.strings : []));
}

/** Going by its first event. */
export function hasDescribedBoards(reader: RunFileReader): boolean {
  const event = reader.opening().find((item) => item.kind === 'event');
  for (const fragment of event ? fragmentsOf(event) : []) if (isDescribed(fragment)) return true;
  return false;
}

/** From the file itself, or else from its run's record. It says so if the file has such boards and neither will do. */
export function standOfFile(reader: RunFileReader, readRecord = runRecordBeside): Stand | undefined {
  const { stand, problem } = standIn(metadataOf(reader));
  if (problem) {
    tell(`srod: ${reader.path} has ${problem}.`);
    process.exitCode = 1;
  }
  if (stand || !hasDescribedBoards(reader)) return stand;
  const config = readRecord(reader)?.config;
  const recorded = config && standOf(config);
  if (!recorded) tell(`srod: To have the boards' fields named, put the run's run.json beside ${reader.path}.`);
  return recorded;
}
