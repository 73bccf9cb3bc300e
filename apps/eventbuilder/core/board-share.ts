import { Flag, FLAG_NAMES, type FlagName } from '../../../libs/formats/rod.js';
import type { BoardData } from '../../../libs/front-ends/front-end.js';
import type { BoardLink } from './board-link.js';
import type { FoundFrame } from './board-stream.js';

/** One board's share of the event that the slow path is building. A board that is switched off has no link. */
export class BoardShare implements BoardData {
  isDecided = false;
  isDisabled = true;
  isConnected = false;
  frame: FoundFrame | undefined = undefined;
  start = 0;
  flags = 0;
  errors = 0;

  constructor(
    readonly index: number,
    readonly link: BoardLink | undefined,
  ) {}

  reset(): void {
    this.isDecided = false;
    this.frame = undefined;
    this.flags = this.errors = 0;
  }

  complain(problem: string, flag: FlagName = 'corrupt', count = 1): void {
    this.flags |= FLAG_NAMES.includes(flag) ? 1 << FLAG_NAMES.indexOf(flag) : Flag.Corrupt;
    this.link?.fault('badData', () => problem, count);
  }
}
