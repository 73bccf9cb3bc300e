import type { FragmentView } from '../../../formats/fragment.js';
import { BitField } from '../../../formats/frames/bit-field.js';
import { flagNames } from '../../../formats/rod.js';
import { INDEX, Rows } from '../../../tables/rows.js';
import type { Decoder, DecoderNotes } from '../../analysis-support.js';
import { BlockCursor, isDescribed } from '../blocks.js';
import type { FrameReader, NamedWord } from '../frame-reader.js';
import {
  framesTable,
  headerColumnsOf,
  type HeaderReader,
  otherWordsTable,
  samplesTable,
  wordTables,
} from './tables.js';

const ANY_WORD: NamedWord = {
  name: '',
  mask: 0,
  bits: 0,
  fields: [Object.assign(new BitField(undefined), { name: 'value' })],
};
/** In `frames`, the header's fields follow these. */
const enum FrameColumn {
  LinkFlags,
  SizeBytes,
  Header,
}

/** One type of word of one type of board. */
class WordDecoder {
  readonly mask: number;
  readonly bits: number;
  /** How many words of the type the frame has had so far. */
  index = 0;
  /** By column, without the index. Undefined for a field that only another type of board has. */
  private readonly fields: (BitField | undefined)[];

  constructor(
    { mask, bits, fields }: NamedWord,
    readonly rows: Rows,
  ) {
    [this.mask, this.bits] = [mask, bits];
    const columns = rows.table.columns.filter((column) => column !== INDEX);
    this.fields = columns.map((column) => fields.find(({ name }) => name === column.name));
  }

  add(board: number, word: number): void {
    const { rows, fields } = this;
    const row = rows.add(board, word >>> 0);
    const { columns } = rows;
    for (let column = 0; column < fields.length; column++) {
      const field = fields[column];
      columns[column][row] = field === undefined ? NaN : field.of(word);
    }
    if (columns.length > fields.length) columns[fields.length][row] = this.index++;
  }
}

interface BoardDecoder {
  reader: FrameReader;
  header: (HeaderReader | undefined)[];
  /** The last takes any word. None for a board that sends samples. */
  words: WordDecoder[];
}

/** The builder runs this for every event of a run with scalers or a selection, so it allocates nothing. */
export class DescribedDecoder implements Decoder {
  readonly tables: Rows[];
  private readonly boards: BoardDecoder[];
  private readonly frames: Rows;
  private readonly samples: Rows;
  private readonly block = new BlockCursor();

  /** `readers` has each board's. */
  constructor(readers: readonly FrameReader[]) {
    const headerColumns = headerColumnsOf(readers);
    const [otherWords, ...named] = [otherWordsTable(), ...wordTables(readers)].map((table) => new Rows(table));
    const decoderOf = (type: NamedWord): WordDecoder =>
      new WordDecoder(type, named.find(({ table }) => table.name === type.name) ?? otherWords);
    this.frames = new Rows(framesTable(headerColumns));
    this.samples = new Rows(samplesTable(readers));
    this.boards = readers.map((reader) => ({
      reader,
      header: headerColumns.map((column) => column.readerOn(reader)),
      words: reader.channels > 0 ? [] : [...reader.wordTypes, ANY_WORD].map(decoderOf),
    }));
    this.tables = [
      this.frames,
      ...(readers.some(({ channels }) => channels > 0) ? [this.samples] : []),
      ...(readers.some(({ channels }) => channels === 0) ? [otherWords] : []),
      ...named,
    ];
  }

  read(fragment: FragmentView, notes: DecoderNotes): boolean {
    if (!isDescribed(fragment)) return false;
    const { block, boards } = this;
    for (block.begin(fragment); block.next();) {
      const { position } = block;
      const board = position < boards.length ? boards[position] : undefined;
      const wantsBody = board !== undefined && this.wantsBodyOf(board, position);
      if (!wantsBody && !this.frames.wants(position)) continue;
      const isWhole =
        board !== undefined && block.isWhole && board.reader.fits(block.view, block.start, block.sizeBytes);
      if (this.frames.wants(position)) this.readHeader(isWhole ? board : undefined);
      if (isWhole && wantsBody) this.readBody(board, notes);
      if (!isWhole && block.sizeBytes > 0)
        notes.leaveOut('frame', 'cut, or not as described. `srod dump` shows the bytes', 1);
    }
    return true;
  }

  private wantsBodyOf({ words }: BoardDecoder, position: number): boolean {
    for (let type = 0; type < words.length; type++) if (words[type].rows.wants(position)) return true;
    return words.length === 0 && this.samples.wants(position);
  }

  private readHeader(board: BoardDecoder | undefined): void {
    const { frames, block } = this;
    const row = frames.add(block.position, NaN);
    frames.set(FrameColumn.LinkFlags, row, block.flags === 0 ? undefined : flagNames(block.flags).join(' '));
    frames.set(FrameColumn.SizeBytes, row, block.sizeBytes);
    for (let column: number = FrameColumn.Header; column < frames.columns.length; column++)
      frames.set(column, row, board?.header[column - FrameColumn.Header]?.(block.view, block.start));
  }

  private readBody({ reader, words }: BoardDecoder, notes: DecoderNotes): void {
    const { layout, body } = reader;
    const bodyBytes = this.block.sizeBytes - layout.minBytes;
    const leftover = words.length > 0 ? bodyBytes & 3 : body.leftoverIn(bodyBytes);
    if (leftover > 0) notes.leaveOut('byte', 'after the last whole word or sample of a frame', leftover);
    const start = this.block.start + layout.headerBytes;
    if (words.length > 0) this.readWords(words, start, start + bodyBytes - leftover, reader.value.isLittleEndian);
    else
      for (let channel = 0; channel < reader.channels; channel++) this.readWaveform(reader, start, bodyBytes, channel);
  }

  private readWords(types: WordDecoder[], start: number, end: number, isLittleEndian: boolean): void {
    const { view, position } = this.block;
    for (let type = 0; type < types.length; type++) types[type].index = 0;
    for (let at = start; at < end; at += 4) {
      const word = view.getInt32(at, isLittleEndian);
      let type = 0;
      while ((word & types[type].mask) !== types[type].bits) type++;
      if (types[type].rows.wants(position)) types[type].add(position, word);
    }
  }

  private readWaveform({ body, value }: FrameReader, start: number, bodyBytes: number, channel: number): void {
    const { view, position } = this.block;
    const count = body.entriesIn(bodyBytes);
    const first = this.samples.addMany(position, count);
    const [channels, places, values] = this.samples.columns;
    const from = start + body.offsetOf(bodyBytes, 0, channel);
    const step = start + body.offsetOf(bodyBytes, 1, channel) - from;
    for (let sample = 0; sample < count; sample++) {
      channels[first + sample] = channel;
      places[first + sample] = sample;
      values[first + sample] = value.read(view, from + sample * step);
    }
  }
}
