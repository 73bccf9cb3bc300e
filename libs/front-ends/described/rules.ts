/** What a configuration of described boards must keep to, beyond each description's own rules. */
import { boardsOf, isTtc } from '../../schema/links.js';
import type { Problem } from '../../schema/problems.js';
import type { DraftConfig } from '../../schema/config.js';
import { widthOf } from '../../formats/frames/bit-field.js';
import { Described } from '../../formats/frames/board-description.js';
import { descriptionProblems } from './description-rules.js';
import { MAX_TAGS } from '../../schema/front-ends/description.js';
import { fairShareOf, statedBytesOf } from './frame-sizes.js';

function* linkProblems({ links, boardTypes = {} }: DraftConfig): Generator<Problem> {
  for (const [index, link] of links.entries()) {
    if (isTtc(link)) continue;
    const at = (key: string, message: string): Problem => ({ path: ['links', index, key], message });
    if (!Object.hasOwn(boardTypes, link.kind)) {
      yield at('kind', `is ${link.kind}, but described boards cannot share a segment with other front ends`);
      continue;
    }
    const { boardId } = boardTypes[link.kind];
    const width = widthOf(boardId ?? {});
    if ((link.id ?? 0) >= 2 ** width) yield at('id', `does not fit in the ${width} bits of ${link.kind}'s boardId`);
  }
}

function* sharedProblems(config: DraftConfig): Generator<Problem> {
  const { links, boardTypes = {} } = config;
  const boards = boardsOf(links).map(({ kind }) => ({ kind, bytes: statedBytesOf(boardTypes[kind]) ?? 0 }));
  const statedBytes = boards.reduce((sum, { bytes }) => sum + bytes, 0);
  const limit = `an event holds ${Described.MaxEventBytes} (8 MiB)`;
  if (statedBytes > Described.MaxEventBytes) {
    const { kind, bytes } = boards.reduce((a, b) => (b.bytes > a.bytes ? b : a));
    const key = typeof boardTypes[kind].size === 'number' ? 'size' : 'maxBytes';
    const message = `is ${bytes}, so the boards' frames add up to ${statedBytes} bytes, but ${limit}`;
    yield { path: ['boardTypes', kind, key], message };
    return;
  }
  const maxBytes = fairShareOf(config);
  const tags = new Set<string>();
  for (const kind of new Set(boards.map(({ kind }) => kind))) {
    const [type, path] = [boardTypes[kind], ['boardTypes', kind]];
    if (statedBytesOf(type) === undefined && (maxBytes < 1 || descriptionProblems({ ...type, maxBytes }).length > 0))
      yield { path, message: `has no room: the other boards' maxBytes add up to ${statedBytes}, and ${limit}` };
    for (const tag of Object.keys(type.tags ?? {})) {
      if (!tags.has(tag) && tags.add(tag).size === MAX_TAGS + 1)
        yield { path: [...path, 'tags', tag], message: `is one too many: a segment has at most ${MAX_TAGS} tags` };
    }
  }
}

export function describedProblems(config: DraftConfig): Problem[] {
  const problems = [...linkProblems(config)];
  return problems.length > 0 ? problems : [...sharedProblems(config)];
}
