import { fieldValuesOf, fieldReader, typeNumberOf, WORD_LAYOUTS } from '../../../formats/decoding/decoded-words.js';
import type { FragmentView } from '../../../formats/fragment.js';
import { Flag, Rod, RodHeader } from '../../../formats/rod.js';
import { parseDataWord } from '../../../formats/frames/sector-logic-frame.js';
import { smallIntegers, type Table } from '../../../tables/table.js';
import type { BoardSetup, RowSink, TableMaker } from '../../analysis-support.js';
import { forEachRawBoard, RawDecoder } from '../raw-payload.js';
import { boardsBySector, sectorKeyOf } from '../sectors.js';
import { standardLinks } from '../segment-boards.js';

const WORD_TABLES: Table[] = WORD_LAYOUTS.map(({ type, fields }) => ({ name: type, columns: smallIntegers(fields) }));
const CELL_TABLE: Table = { name: 'cell', columns: smallIntegers(['bunchTag', 'address', 'value']) };
const [forwardOf, sectorOf] = [fieldReader('candidate', 'forward'), fieldReader('candidate', 'sector')];

/** A raw payload gives its cells, and the words that they decode to. */
export class SectorLogicTables implements TableMaker {
  readonly tables: Table[];
  readonly assumptions: string[] = [];
  private readonly boardOfSector: number[];
  /** By word type: whether its table is wanted. Cached, since it is needed for most words. */
  private isWanted?: boolean[];
  private readonly decoder: RawDecoder;

  constructor(
    private readonly isRaw: boolean,
    setup: Partial<BoardSetup>,
  ) {
    const { links = standardLinks(), cellMap } = setup;
    if (!setup.links) this.assumptions.push('the boards are taken to be those of a standard segment');
    if (isRaw) this.assumptions.push('the cells are decoded by the default cell map');
    this.tables = isRaw ? [...WORD_TABLES, CELL_TABLE] : WORD_TABLES;
    this.boardOfSector = boardsBySector(links);
    this.decoder = new RawDecoder({ links, cellMap });
  }

  read(fragment: FragmentView, rows: RowSink): boolean {
    const { words, payload, payloadWords } = fragment;
    this.isWanted ??= WORD_TABLES.map((table) => rows.wants(table));
    if (fragment.header(RodHeader.Version) !== (this.isRaw ? Rod.RawVersion : Rod.DecodedVersion)) return false;
    if (this.isRaw) this.readRaw(fragment, rows);
    else this.readWords(words, payload, payload + payloadWords, rows);
    return true;
  }

  private readRaw(fragment: FragmentView, rows: RowSink): void {
    if (rows.wants(CELL_TABLE))
      forEachRawBoard(fragment, (board, cells) => {
        for (const { bunchTag, address, cell } of Array.from(cells, parseDataWord))
          rows.add(CELL_TABLE, board, [bunchTag, address, cell]);
      });
    if (!this.isWanted?.includes(true)) return;
    let leftOut = 0;
    forEachRawBoard(fragment, (board, cells) => (leftOut += cells.length - this.decoder.gather(board, cells)));
    if (leftOut > 0) {
      // Flag the rows, as the builder would have flagged the event.
      rows.flag(Flag.Corrupt);
      rows.leaveOut(
        'cell',
        "not in the cell map, or repeated. Only the table `cell` has them, and their events' decoded rows are flagged corrupt",
        leftOut,
      );
    }
    forEachRawBoard(fragment, (board, cells) => {
      const words = this.decoder.decode(board, cells, fragment.header(RodHeader.Bcid));
      this.readWords(words, 0, words.length, rows);
    });
  }

  private readWords(words: Int32Array, start: number, end: number, rows: RowSink): void {
    for (let at = start; at < end; at++) {
      const word = words[at];
      const table = WORD_TABLES[typeNumberOf(word)];
      if (this.isWanted?.[typeNumberOf(word)])
        rows.add(table, this.boardOfSector[sectorKeyOf(forwardOf(word), sectorOf(word))], fieldValuesOf(word));
    }
  }
}
