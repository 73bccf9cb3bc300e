/** Warnings for what a configuration may say, and older ones do, but is probably a mistake. */
import { BitField } from '../formats/frames/bit-field.js';
import type { BoardDescription } from '../formats/frames/board-description.js';
import { SEGMENT_SOURCE_IDS } from '../formats/rod.js';
import { hex } from '../formats/wire.js';
import type { KeyPath, Problem } from '../schema/problems.js';
import { knownSourceId } from './rules.js';
import type { ParsedConfig } from '../schema/config.js';

export function segmentWith(sourceId: number): string | undefined {
  return Object.entries(SEGMENT_SOURCE_IDS).find(([, id]) => id === sourceId)?.[0];
}

export function* sourceIdDoubts({ segment, sourceId }: ParsedConfig): Generator<Problem> {
  if (sourceId === undefined) return;
  const [ownId, owner, path] = [knownSourceId(segment), segmentWith(sourceId), ['sourceId']];
  if (owner && ownId !== undefined && ownId !== sourceId)
    yield {
      path,
      message: `is ${hex(sourceId)}, which is segment ${owner}'s. Leave it out to get ${segment}'s own, ${hex(ownId)}`,
    };
  const asHex = parseInt(String(sourceId), 16);
  if (segmentWith(asHex))
    yield {
      path,
      message: `is decimal ${sourceId}, so fragments get ${hex(sourceId)}. For ${segmentWith(asHex)}'s id, write ${hex(asHex)}`,
    };
}

export function* directoryDoubts({ directory }: { directory: string }): Generator<Problem> {
  const [part] = /^[~$][^/]*|(?<=\/)\$[\w{][^/]*/.exec(directory) ?? [];
  if (part)
    yield {
      path: ['directory'],
      message: `${directory.startsWith(part) ? 'begins with' : 'has'} ${part}, which becomes a folder of that name. Only ~ and ~/ stand for the home folder`,
    };
}

/** A word has the first type that fits, so a type gets no word if an earlier one asks for only some of its bits. */
function* wordTypeDoubts({ words = {} }: BoardDescription, base: KeyPath): Generator<Problem> {
  const patterns = Object.entries(words).flatMap(([name, { when }]) => {
    if (!when) return [];
    const field = new BitField(when.bits);
    return { name, mask: field.placed(-1), bits: field.placed(when.value) };
  });
  for (const later of patterns) {
    const taker = patterns.find(({ mask, bits }) => (later.mask & mask) === mask && (later.bits & mask) === bits);
    if (taker && taker !== later)
      yield {
        path: [...base, 'words', later.name],
        message: `is never reached: ${taker.name} comes before it and takes all its words. Change the order or a \`when\``,
      };
  }
}

/** Warns of `bits: 16`, which is one bit but is easily written for a width. These fields are hardly ever one bit. */
function* oneBitDoubts(description: BoardDescription, base: KeyPath): Generator<Problem> {
  for (const key of ['size', 'frameCount', 'boardId', 'samples'] as const) {
    const field = description[key];
    if (typeof field === 'object' && typeof field.bits === 'number' && field.bits > 1)
      yield {
        path: [...base, key, 'bits'],
        message: `is bit ${field.bits} alone. For the lowest ${field.bits} bits, write "${field.bits - 1}:0"`,
      };
  }
}

export function descriptionDoubts(description: BoardDescription, base: KeyPath = []): Problem[] {
  return [...oneBitDoubts(description, base), ...wordTypeDoubts(description, base)];
}
