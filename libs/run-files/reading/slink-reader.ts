import { Described } from '../../formats/frames/board-description.js';
import { MAX_ROB_WORDS } from '../../formats/fragment.js';
import { Rob, writeRobHeader } from '../../formats/rob.js';
import { Rod, RodHeader } from '../../formats/rod.js';
import { isBeginWord, isEndWord, startsFragment, trailerFits } from '../../formats/files/slink.js';
import { hex } from '../../formats/wire.js';
import { type ContainerReader, CUT_SHORT, type FileItem } from './file-items.js';
import type { FileWindow } from './file-window.js';

const SMALLEST_ROD_WORDS = Rod.HeaderWords + Rod.TrailerWords;
/** What looks like the next fragment may be data, so the true end is looked for this much further. */
const BENEFIT_OF_DOUBT_WORDS = 1 << 17;

/** Gives each ROD fragment a ROB header, so that all containers yield the same thing. */
export class SlinkReader implements ContainerReader {
  private rob = new Int32Array(1 << 12);

  isStart = (first: number, second: number): boolean => isBeginWord(first) && second === Rod.Marker;

  read(window: FileWindow): FileItem | string {
    if (window.has(1) && !isBeginWord(window.word(0))) return `${hex(window.word(0))} in place of a begin word`;
    if (!window.has(SMALLEST_ROD_WORDS + 2)) return CUT_SHORT;
    if (!startsFragment(window.words, window.at)) return 'a begin word without a ROD header';
    let problem = CUT_SHORT;
    let limit = MAX_ROB_WORDS - Rob.HeaderWords;
    for (let end = 1 + SMALLEST_ROD_WORDS; end < limit; end++) {
      if (!window.has(end + 1)) return problem;
      const { words, at } = window;
      if (isEndWord(words[at + end]) && trailerFits(words, at + 1, at + end)) return this.take(window, end - 1);
      if (problem === CUT_SHORT && startsFragment(words, at + end - 2)) {
        problem = 'a fragment without a fitting trailer and end word';
        // A described board may send anything, fragments too, and its events are far longer.
        const isDescribed = words[at + 1 + RodHeader.Version] === Described.RodVersion;
        limit = Math.min(limit, end + BENEFIT_OF_DOUBT_WORDS + (isDescribed ? Described.MaxEventBytes / 4 : 0));
      }
    }
    return 'a fragment without a fitting trailer and end word';
  }

  private take(window: FileWindow, rodWords: number): FileItem {
    const { words, at, offset } = window;
    const end = Rob.HeaderWords + rodWords;
    if (end > this.rob.length) this.rob = new Int32Array(2 * end);
    const { rob } = this;
    writeRobHeader(rob, 0, end, words[at + 1 + RodHeader.SourceId]);
    for (let index = 0; index < rodWords; index++) rob[Rob.HeaderWords + index] = words[at + 1 + index];
    window.skipWords(rodWords + 2);
    return { kind: 'event', offset, robs: rob, start: 0, end };
  }
}
