import { FragmentView, headerProblem, MAX_ROB_WORDS } from '../../formats/fragment.js';
import { Header, Rob } from '../../formats/rob.js';
import { hex } from '../../formats/wire.js';
import { type ContainerReader, CUT_SHORT, type FileItem } from './file-items.js';
import type { FileWindow } from './file-window.js';

export class RobReader implements ContainerReader {
  private readonly view = new FragmentView();

  isStart = (first: number): boolean => first === Rob.Marker;

  read(window: FileWindow): FileItem | string {
    if (window.has(1) && window.word(0) !== Rob.Marker) return `${hex(window.word(0))} in place of a ROB marker`;
    if (!window.has(Rob.HeaderWords)) return CUT_SHORT;
    const badHeader = headerProblem(window.words, window.at, MAX_ROB_WORDS);
    if (badHeader) return `a ROB fragment with ${badHeader}`;
    const totalWords = window.word(Header.TotalWords);
    if (!window.has(totalWords)) return CUT_SHORT;
    const { words: robs, at: start, offset } = window;
    const problem = this.view.read(robs, start, start + totalWords);
    if (problem) return problem;
    window.skipWords(totalWords);
    return { kind: 'event', offset, robs, start, end: start + totalWords };
  }
}
