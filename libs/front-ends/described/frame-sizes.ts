/** How an event's room is shared among described boards. */
import { type BoardDescription, Described } from '../../formats/frames/board-description.js';
import { FrameLayout } from '../../formats/frames/described-frame.js';
import { layoutsOf, type Stand } from './stand.js';

export function statedBytesOf({ size, maxBytes }: BoardDescription): number | undefined {
  return typeof size === 'number' ? size : maxBytes;
}

/** The frame size limit for a board that states none: an equal share of what the others leave, or cannot use. */
export function fairShareOf(stand: Stand): number {
  const layouts = layoutsOf(stand);
  const open = layouts.filter(({ description }) => statedBytesOf(description) === undefined);
  let leftBytes = layouts.reduce(
    (left, { description }) => left - (statedBytesOf(description) ?? 0),
    Described.MaxEventBytes,
  );
  for (const [index, { maxBytes }] of open.sort((a, b) => a.maxBytes - b.maxBytes).entries()) {
    const share = Math.floor(leftBytes / (open.length - index));
    if (share < maxBytes) return share;
    leftBytes -= maxBytes;
  }
  return Described.MaxFrameBytes;
}

/** The stand's types, each with its `maxBytes`. */
export function sizedTypesOf(stand: Stand): Record<string, BoardDescription> {
  const share = fairShareOf(stand);
  const sized = Object.entries(stand.boardTypes ?? {}).map(([name, type]): [string, BoardDescription] => {
    const room = stand.links.some(({ kind }) => kind === name) ? share : Infinity;
    return [name, { ...type, maxBytes: statedBytesOf(type) ?? Math.min(room, new FrameLayout(type).maxBytes) }];
  });
  return Object.fromEntries(sized);
}
