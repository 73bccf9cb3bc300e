import type { Field } from '../../formats/frames/board-description.js';
import type { FrameLayout } from '../../formats/frames/described-frame.js';
import type { MatchedEvent } from '../front-end.js';

/** A header value that must agree among the boards for one trigger. It is compared on the bits that all have. */
export interface Tag {
  name: string;
  mask: number;
  /** Each board's field for the tag, if it has one. */
  fields: (Field | undefined)[];
}

export function tagsOf(layouts: readonly FrameLayout[]): Tag[] {
  return [...new Set(layouts.flatMap(({ tags }) => [...tags.keys()]))].map((name) => {
    const fields = layouts.map(({ tags }) => tags.get(name));
    return { name, fields, mask: fields.reduce((mask, field) => mask & (field?.mask ?? -1), -1) };
  });
}

function majorityOf(values: number[]): number | undefined {
  const middle = values.toSorted((a, b) => a - b)[values.length >> 1];
  return 2 * values.filter((value) => value === middle).length > values.length ? middle : undefined;
}

/** Flags the boards that differ from most, or from the TTC link's BCID. With no majority, it flags all. */
export function checkTag({ name, mask, fields }: Tag, { boards, view, ttcBcid }: MatchedEvent): void {
  const tagged = boards.filter(({ frame, index }) => frame && fields[index]);
  const values = tagged.map(({ index, start }) => ((fields[index] as Field).read(view, start) & mask) >>> 0);
  const isHeldToTtc = name === 'bcid' && ttcBcid !== undefined;
  const expected = isHeldToTtc ? ttcBcid & mask : majorityOf(values);
  for (const [place, board] of tagged.entries()) {
    if (values[place] === expected) continue;
    const others = isHeldToTtc
      ? `the TTC link has ${expected}`
      : expected === undefined
        ? 'the boards disagree'
        : `most boards have ${expected}`;
    board.disagree(`its tag ${name} is ${values[place]}, and ${others}`, isHeldToTtc);
  }
}
