/** Finds out what the described boards of a run file are. Nothing that a file says is trusted. */
import { SrodError } from '../../base/errors.js';
import { keys, list, name, named } from '../../schema/fields.js';
import { isTtc } from '../../schema/links.js';
import { type Locator, parseWith, refuse, refuseAny } from '../../schema/problems.js';
import { Described } from '../../formats/frames/board-description.js';
import { descriptionProblems } from '../../front-ends/described/description-rules.js';
import { descriptionSchema } from '../../schema/front-ends/description.js';
import type { Stand } from '../../front-ends/described/stand.js';
import { printable } from '../../runtime/log/message.js';
import { joinMetadata } from '../long-metadata.js';
import { STAND_KEY } from '../stand-metadata.js';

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

/** The stand in a file's metadata strings, or the problem with it. Empty if they have none. */
export function standIn(metadata: readonly string[]): { stand?: Stand; problem?: string } {
  try {
    const value = joinMetadata(STAND_KEY, metadata);
    return value === undefined ? {} : { stand: parseStand(value) };
  } catch (error) {
    if (!(error instanceof SrodError)) throw error;
    const [firstReason] = error.message.split('\n');
    return { problem: printable(`descriptions of boards that cannot be used: ${firstReason.replace(/\.$/, '')}`) };
  }
}
