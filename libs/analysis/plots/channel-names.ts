import { nameAmong } from '../../base/text/words.js';
import { channelRangeOf, type Physics, UNUSED } from '../../schema/physics.js';

interface NamedRange {
  first: number;
  last: number;
  name: string;
}

/** What the configuration's `channels` calls each board's channels. */
export class ChannelNames {
  /** By board. */
  private readonly ranges: NamedRange[][] = [];

  constructor({ channels = {} }: Physics, boardNames: readonly string[]) {
    for (const [link, names] of Object.entries(channels))
      this.ranges[boardNames.indexOf(nameAmong(boardNames, link) ?? link)] = Object.entries(names).map(
        ([key, name]) => {
          const [first, last] = channelRangeOf(key);
          return { first, last, name: name.toLowerCase() === UNUSED ? UNUSED : name };
        },
      );
  }

  nameOf(board: number, channel: number): string | undefined {
    return this.ranges[board]?.find(({ first, last }) => channel >= first && channel <= last)?.name;
  }

  /** The ends of the ranges that are in use on these boards. */
  endsInUse(boards: readonly number[]): number[] {
    const ranges = boards.flatMap((board) => this.ranges[board] ?? []);
    return ranges.flatMap(({ first, last, name }) => (name === UNUSED ? [] : [first, last]));
  }
}
