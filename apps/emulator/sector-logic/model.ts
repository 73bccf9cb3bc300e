import { Random } from '../../../libs/base/random.js';
import type { LinkConfig } from '../../../libs/config/schema.js';
import { lowerSectorOf } from '../../../libs/config/sectors.js';
import { DEFAULT_CELL_MAP } from '../../../libs/formats/cell-map.js';
import { decodeWord, encodeWord } from '../../../libs/formats/decoded-words.js';
import type { FragmentView } from '../../../libs/formats/fragment.js';
import { Rod, RodHeader } from '../../../libs/formats/rod.js';
import { type BoardKind, footerWord, headerWord, idWord } from '../../../libs/formats/sector-logic-frame.js';
import type { Trigger } from '../../../libs/formats/trigger.js';
import { Lhc, writeWireWord } from '../../../libs/formats/wire.js';
import { type CrateModel, type FrameIds, patternOf, wrongBoardId } from '../crate-model.js';
import type { TriggerBurst } from '../trigger-source.js';
import { drawPatterns } from './cell-patterns.js';
import { decodeByReference } from './reference-decoder.js';

const NO_BCID = 4;
const BCID_FIELD = Int32Array.from(
  { length: 16 },
  (_, bcid) => encodeWord('nswAngle', { bcid }) ^ encodeWord('nswAngle', {}),
);

/** Lists of words in one array: list n runs from `starts[n]` to `starts[n + 1]`. */
class WordLists {
  readonly count: number;
  readonly words: Int32Array;
  readonly starts: Int32Array;

  constructor(readonly lists: number[][]) {
    let start = 0;
    this.count = lists.length;
    this.words = Int32Array.from(lists.flat());
    this.starts = Int32Array.from([0, ...lists.map((list) => (start += list.length))]);
  }
}

interface Decoded extends WordLists {
  /** For each word, the bunch whose BCID it carries, or NO_BCID. */
  bcidBunches: Uint8Array;
}

function decodePatterns({ lists }: WordLists, kind: BoardKind): Decoded {
  const decoded = new WordLists(lists.map((words) => decodeByReference(words, DEFAULT_CELL_MAP[kind])));
  const bunchOf = (word: number): number => {
    const { type, bunch } = decodeWord(word);
    return type === 'nswAngle' || type === 'rpcAngle' ? bunch : NO_BCID;
  };
  return Object.assign(decoded, { bcidBunches: Uint8Array.from(decoded.words, bunchOf) });
}

export class SectorLogicModel implements CrateModel {
  readonly maxFrameBytes: number;
  private readonly boards: { kind: BoardKind; slid: number; sectorBits: number; patterns: WordLists }[];
  private decodedByBoard?: Decoded[];
  private readonly bcidBits = new Int32Array(NO_BCID + 1);

  constructor(links: LinkConfig[], occupancy: number, seed: number) {
    const random = new Random(seed);
    const [endcap, forward] = (['endcap', 'forward'] as const).map(
      (kind) => new WordLists(drawPatterns(kind, occupancy, random)),
    );
    this.boards = links.slice(1).map((link) => ({
      kind: link.kind === 'forward' ? 'forward' : 'endcap',
      slid: link.slid ?? 0,
      sectorBits: encodeWord('candidate', {
        forward: Number(link.kind === 'forward'),
        sector: lowerSectorOf(link, links),
      }),
      patterns: link.kind === 'forward' ? forward : endcap,
    }));
    this.maxFrameBytes = 4 * (3 + Math.max(...[...endcap.lists, ...forward.lists].map(({ length }) => length)));
  }

  writeFrames(board: number, burst: TriggerBurst, view: DataView, at: number): number {
    const { patterns, slid } = this.boards[board];
    const { extendedL1ids, bcids, dataSeeds, length } = burst;
    for (let index = 0; index < length; index++) {
      const pattern = patternOf(dataSeeds[index], board, patterns.count);
      at = writeFrame(view, at, extendedL1ids[index], idWord(bcids[index], slid), patterns, pattern);
    }
    return at;
  }

  writeFrame(board: number, { l1id, bcid, boardId }: FrameIds, dataSeed: number, view: DataView, at: number): number {
    const { patterns } = this.boards[board];
    return writeFrame(view, at, l1id, idWord(bcid, boardId), patterns, patternOf(dataSeed, board, patterns.count));
  }

  absentBoards({ words, status }: FragmentView): number {
    return words[status + 1] & 0xffff;
  }

  disabledBoards({ words, status }: FragmentView): number {
    return words[status + 1] >>> 16;
  }

  orbitOf({ words, status }: FragmentView): number {
    return words[status + 2];
  }

  hasRightPayload(
    fragment: FragmentView,
    trigger: Trigger,
    dataSeed: number,
    present: number,
    misnamed: number,
  ): boolean {
    const version = fragment.header(RodHeader.Version);
    if (fragment.statusWords !== Rod.StatusWords) return false;
    if (version === Rod.DecodedVersion) return this.hasRightDecodedPayload(fragment, trigger.bcid, dataSeed, present);
    return version === Rod.RawVersion && this.hasRightRawPayload(fragment, dataSeed, present, misnamed);
  }

  private hasRightRawPayload(fragment: FragmentView, dataSeed: number, present: number, misnamed: number): boolean {
    const { words } = fragment;
    let at = fragment.payload;
    let difference = 0;
    for (let board = 0; board < this.boards.length; board++) {
      if (!(present & (1 << board))) continue;
      const { patterns, slid } = this.boards[board];
      const pattern = patternOf(dataSeed, board, patterns.count);
      difference |= words[at++] ^ (misnamed & (1 << board) ? wrongBoardId(slid) : slid);
      for (let from = patterns.starts[pattern]; from < patterns.starts[pattern + 1]; from++) {
        difference |= words[at++] ^ patterns.words[from];
      }
    }
    return difference === 0 && at === fragment.payload + fragment.payloadWords;
  }

  private hasRightDecodedPayload(fragment: FragmentView, bcid: number, dataSeed: number, present: number): boolean {
    const { words } = fragment;
    const { bcidBits } = this;
    const decodedByBoard = (this.decodedByBoard ??= this.decodeAll());
    for (let bunch = 0; bunch < NO_BCID; bunch++) {
      bcidBits[bunch] = BCID_FIELD[((bcid + bunch - 1 + Lhc.CrossingsPerOrbit) % Lhc.CrossingsPerOrbit) % 16];
    }
    let at = fragment.payload;
    let difference = 0;
    for (let board = 0; board < this.boards.length; board++) {
      if (!(present & (1 << board))) continue;
      const { sectorBits } = this.boards[board];
      const { count, starts, words: expected, bcidBunches } = decodedByBoard[board];
      const pattern = patternOf(dataSeed, board, count);
      for (let from = starts[pattern]; from < starts[pattern + 1]; from++) {
        difference |= words[at++] ^ ((expected[from] + sectorBits) | bcidBits[bcidBunches[from]]);
      }
    }
    return difference === 0 && at === fragment.payload + fragment.payloadWords;
  }

  prepareCheck(): void {
    this.decodedByBoard ??= this.decodeAll();
  }

  private decodeAll(): Decoded[] {
    const byKind: Partial<Record<BoardKind, Decoded>> = {};
    return this.boards.map(({ kind, patterns }) => (byKind[kind] ??= decodePatterns(patterns, kind)));
  }
}

function writeFrame(
  view: DataView,
  at: number,
  l1id: number,
  ids: number,
  patterns: WordLists,
  pattern: number,
): number {
  const { words, starts } = patterns;
  const first = starts[pattern];
  const end = starts[pattern + 1];
  writeWireWord(view, at, headerWord(l1id));
  writeWireWord(view, at + 4, ids);
  at += 8;
  for (let from = first; from < end; from++, at += 4) writeWireWord(view, at, words[from]);
  writeWireWord(view, at, footerWord(end - first + 3));
  return at + 4;
}
