import { fieldReader, typeNumberOf, WORD_LAYOUTS } from '../../../formats/decoding/decoded-words.js';
import type { FragmentView } from '../../../formats/fragment.js';
import { Flag, Rod, RodHeader } from '../../../formats/rod.js';
import { parseDataWord } from '../../../formats/frames/sector-logic-frame.js';
import { NO_BOARD, Rows } from '../../../tables/rows.js';
import { smallIntegers } from '../../../tables/table.js';
import type { BoardSetup, Decoder, DecoderNotes } from '../../analysis-support.js';
import { forEachRawBoard, RawDecoder } from '../raw-payload.js';
import { boardsBySector, sectorKeyOf } from '../sectors.js';
import { standardLinks } from '../segment-boards.js';

const [forwardOf, sectorOf] = [fieldReader('candidate', 'forward'), fieldReader('candidate', 'sector')];

/** A raw payload gives its cells, which are its hits, and the words that they decode to. */
export class SectorLogicDecoder implements Decoder {
  readonly tables: Rows[];
  readonly assumptions: string[] = [];
  /** By word type. */
  private readonly words: Rows[];
  private readonly cells = new Rows({
    name: 'cell',
    hitType: 'cell',
    columns: smallIntegers(['bunchTag', 'address', 'value', 'bunch']),
  });
  private readonly boardOfSector: number[];
  private readonly rawDecoder: RawDecoder;

  constructor(
    private readonly isRaw: boolean,
    setup: Partial<BoardSetup>,
  ) {
    const { links = standardLinks(), cellMap } = setup;
    if (!setup.links) this.assumptions.push('the boards are taken to be those of a standard segment');
    if (isRaw) this.assumptions.push('the cells are decoded by the default cell map');
    this.words = WORD_LAYOUTS.map(({ type, fields }) => {
      const columns = smallIntegers(fields.map(({ name }) => name));
      return new Rows({ name: type, hitType: isRaw ? undefined : type, columns });
    });
    this.tables = isRaw ? [...this.words, this.cells] : this.words;
    this.boardOfSector = boardsBySector(links);
    this.rawDecoder = new RawDecoder({ links, cellMap });
  }

  read(fragment: FragmentView, notes: DecoderNotes): boolean {
    const { words, payload, payloadWords } = fragment;
    if (fragment.header(RodHeader.Version) !== (this.isRaw ? Rod.RawVersion : Rod.DecodedVersion)) return false;
    if (this.isRaw) this.readRaw(fragment, notes);
    else this.readWords(words, payload, payload + payloadWords);
    return true;
  }

  private readRaw(fragment: FragmentView, notes: DecoderNotes): void {
    if (this.cells.isWanted) forEachRawBoard(fragment, (board, cells) => this.readCells(board, cells));
    if (!this.words.some(({ isWanted }) => isWanted)) return;
    let leftOut = 0;
    forEachRawBoard(fragment, (board, cells) => (leftOut += cells.length - this.rawDecoder.gather(board, cells)));
    if (leftOut > 0) {
      // Flag the rows, as the builder would have flagged the event.
      notes.flag(Flag.Corrupt);
      notes.leaveOut(
        'cell',
        "not in the cell map, or repeated. Only the table `cell` has them, and their events' decoded rows are flagged corrupt",
        leftOut,
      );
    }
    forEachRawBoard(fragment, (board, cells) => {
      const words = this.rawDecoder.decode(board, cells, fragment.header(RodHeader.Bcid));
      this.readWords(words, 0, words.length);
    });
  }

  private readCells(board: number, words: Int32Array): void {
    for (const word of words) {
      const { bunchTag, address, cell } = parseDataWord(word);
      const row = this.cells.add(board, word >>> 0);
      const [bunchTags, addresses, values, bunches] = this.cells.columns;
      [bunchTags[row], addresses[row], values[row], bunches[row]] = [bunchTag, address, cell, bunchTag >> 2];
    }
  }

  private readWords(words: Int32Array, start: number, end: number): void {
    for (let at = start; at < end; at++) {
      const word = words[at];
      const rows = this.words[typeNumberOf(word)];
      if (!rows.isWanted) continue;
      const row = rows.add(this.boardOfSector[sectorKeyOf(forwardOf(word), sectorOf(word))] ?? NO_BOARD, word >>> 0);
      const { fields } = WORD_LAYOUTS[typeNumberOf(word)];
      for (let column = 0; column < fields.length; column++) rows.columns[column][row] = fields[column].of(word);
    }
  }
}
