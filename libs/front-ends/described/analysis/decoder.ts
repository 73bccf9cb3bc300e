import type { FragmentView } from '../../../formats/fragment.js';
import { BitField } from '../../../formats/frames/bit-field.js';
import { flagNames } from '../../../formats/rod.js';
import { Rows } from '../../../tables/rows.js';
import type { Decoder, DecoderNotes } from '../../analysis-support.js';
import { BlockCursor, isDescribed } from '../blocks.js';
import type { FrameReader, NamedWord } from '../frame-reader.js';
import { type BodyDecoder, linkBody, samplesCode, wordsCode } from './body-code.js';
import {
  framesTable,
  headerColumnsOf,
  type HeaderColumn,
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

/** What is wanted of one board's frames. */
interface BoardPlan {
  reader: FrameReader;
  header?: (HeaderReader | undefined)[];
  readBody?: BodyDecoder;
}

/** The builder runs this for every event of a run with scalers or a selection, so it allocates nothing. */
export class DescribedDecoder implements Decoder {
  readonly tables: Rows[];
  private readonly headerColumns: HeaderColumn[];
  private readonly frames: Rows;
  private readonly samples: Rows;
  private readonly otherWords: Rows;
  private readonly named: Rows[];
  private readonly block = new BlockCursor();
  /** By board. They are made anew when the tables' readers change. */
  private plans?: BoardPlan[];

  /** `readers` has each board's. `areFramesChecked` if the fragments come straight from the builder. */
  constructor(
    private readonly readers: readonly FrameReader[],
    private readonly areFramesChecked = false,
  ) {
    this.headerColumns = headerColumnsOf(readers);
    const tables = [framesTable(this.headerColumns), samplesTable(readers), otherWordsTable(), ...wordTables(readers)];
    [this.frames, this.samples, this.otherWords, ...this.named] = tables.map((table) => new Rows(table));
    this.tables = [
      this.frames,
      ...(readers.some(({ channels }) => channels > 0) ? [this.samples] : []),
      ...(readers.some(({ channels }) => channels === 0) ? [this.otherWords] : []),
      ...this.named,
    ];
    for (const rows of this.tables) rows.onChange = () => (this.plans = undefined);
  }

  read(fragment: FragmentView, notes: DecoderNotes): boolean {
    if (!isDescribed(fragment)) return false;
    const { block } = this;
    const plans = (this.plans ??= this.plan());
    for (block.begin(fragment); block.next();) {
      const plan = block.position < plans.length ? plans[block.position] : undefined;
      if (plan !== undefined && plan.header === undefined && plan.readBody === undefined) continue;
      const isWhole = plan !== undefined && this.fits(plan);
      if (plan === undefined ? this.frames.isWanted : plan.header !== undefined)
        this.readHeader(isWhole ? plan : undefined);
      if (isWhole && plan.readBody !== undefined) this.readBody(plan.reader, plan.readBody, notes);
      if (!isWhole && block.sizeBytes > 0)
        notes.leaveOut('frame', 'cut, or not as described. `srod dump` shows the bytes', 1);
    }
    return true;
  }

  /** Boards of one type share their code, where the same is wanted of them. */
  private plan(): BoardPlan[] {
    const linked = new Map<string, BodyDecoder>();
    return this.readers.map((reader, board) => {
      const types = [...reader.wordTypes, ANY_WORD].map((type) => ({
        type,
        rows: this.named.find(({ table }) => table.name === type.name) ?? this.otherWords,
      }));
      const tables = reader.channels > 0 ? [this.samples] : types.map(({ rows }) => rows);
      const header = this.frames.wants(board) ? this.headerColumns.map((column) => column.readerOn(reader)) : undefined;
      if (!tables.some((rows) => rows.wants(board))) return { reader, header, readBody: undefined };
      const code = reader.channels > 0 ? samplesCode(this.samples, reader, board) : wordsCode(types, reader, board);
      const key = `${this.readers.indexOf(reader)} ${code}`;
      if (!linked.has(key)) linked.set(key, linkBody(code, tables, reader));
      return { reader, header, readBody: linked.get(key) };
    });
  }

  private fits({ reader }: BoardPlan): boolean {
    const { view, start, sizeBytes, isWhole } = this.block;
    return isWhole && sizeBytes > 0 && (this.areFramesChecked || reader.fits(view, start, sizeBytes));
  }

  private readHeader(plan: BoardPlan | undefined): void {
    const { frames, block } = this;
    const row = frames.add(block.position, NaN);
    frames.set(FrameColumn.LinkFlags, row, block.flags === 0 ? undefined : flagNames(block.flags).join(' '));
    frames.set(FrameColumn.SizeBytes, row, block.sizeBytes);
    for (let column: number = FrameColumn.Header; column < frames.columns.length; column++)
      frames.set(column, row, plan?.header?.[column - FrameColumn.Header]?.(block.view, block.start));
  }

  private readBody({ layout, body }: FrameReader, readBody: BodyDecoder, notes: DecoderNotes): void {
    const { view, start, sizeBytes, position } = this.block;
    const bodyBytes = sizeBytes - layout.minBytes;
    const leftover = body.channels === 0 ? bodyBytes & 3 : body.leftoverIn(bodyBytes);
    if (leftover > 0) notes.leaveOut('byte', 'after the last whole word or sample of a frame', leftover);
    readBody(view, start + layout.headerBytes, bodyBytes, position);
  }
}
