import { boardsOf } from '../../schema/links.js';
import type { LinkConfig } from '../../schema/config.js';
import type { BoardDescription } from '../../formats/frames/board-description.js';
import { FrameLayout } from '../../formats/frames/described-frame.js';

export { DESCRIBED } from '../../schema/front-ends/catalog.js';

/** As much of a configuration as it takes to read described boards. Each board's `kind` is one of the types. */
export interface Stand {
  links: readonly Pick<LinkConfig, 'name' | 'kind'>[];
  boardTypes?: Readonly<Record<string, BoardDescription>>;
}

/** Each board's frame layout. Boards of one type share theirs. */
export function layoutsOf({ links, boardTypes = {} }: Stand): FrameLayout[] {
  const layouts = new Map(Object.entries(boardTypes).map(([name, type]) => [name, new FrameLayout(type)]));
  return boardsOf(links).map(({ kind }) => layouts.get(kind) as FrameLayout);
}
