import type { FragmentView } from '../../../formats/fragment.js';
import { widthOf } from '../../../formats/frames/bit-field.js';
import { flagNames } from '../../../formats/rod.js';
import { type Cell, type Column, ColumnUnion, smallIntegers, type Table } from '../../../tables/table.js';
import type { RowSink, TableMaker } from '../../analysis-support.js';
import { type BoardBlock, blocksOf, type DescribedBoard, isDescribed } from '../blocks.js';
import type { FrameReader, NamedWord } from '../frame-reader.js';

const IDS = ['eventId', 'frameCount', 'boardId'] as const;
const GROUPS = ['tags', 'header', 'errors'] as const;
/** A word's place among the frame's words of its type. A field of that name takes its place. */
const INDEX: Column = { name: 'index', type: 'int32' };
const wide = (name: string, bits = 0): Column => ({ name, type: bits > 63 ? 'uint64' : 'int64', isOptional: true });
const integerOf = (name: string, bits: number): Column => ({ name, type: bits > 31 ? 'int64' : 'int32' });

/** `frames` has the headers, `samples` the waveforms, and `words` what no word type names. Types of one name share a table. */
export class DescribedTables implements TableMaker {
  readonly tables: Table[];
  private readonly ids: (typeof IDS)[number][];
  /** The header's named fields: tags, then `header`, then errors. */
  private readonly named: { group: (typeof GROUPS)[number]; name: string; bits: number }[];
  private readonly frames: Table;
  private readonly samples: Table;
  private readonly otherWords: Table = { name: 'words', columns: [integerOf('value', 32), INDEX] };
  private readonly byWordName = new Map<string, Table>();

  constructor(private readonly boards: readonly DescribedBoard[]) {
    const readers = [...new Set(boards.map(({ reader }) => reader))];
    const sampling = readers.filter(({ channels }) => channels > 0);
    this.ids = IDS.filter((id) => readers.some(({ layout }) => layout[id]));
    this.named = GROUPS.flatMap((group) => {
      const specs = readers.flatMap(({ layout }) => Object.entries(layout.description[group] ?? {}));
      const bitsOf = (name: string): number =>
        Math.max(...specs.map(([own, spec]) => (own === name ? widthOf(spec) : 0)));
      return [...new Set(specs.map(([name]) => name))].map((name) => ({ group, name, bits: bitsOf(name) }));
    });
    const linkFlags: Column = { name: 'linkFlags', type: 'text', isOptional: true };
    this.frames = {
      name: 'frames',
      columns: [
        linkFlags,
        ...smallIntegers(['sizeBytes']),
        ...this.ids.map((id) => wide(id)),
        ...this.named.map(({ name, bits }) => wide(name, bits)),
      ],
    };
    const value = integerOf('value', Math.max(...sampling.map(({ sampleBits }) => sampleBits)));
    this.samples = { name: 'samples', columns: [...smallIntegers(['channel', 'sample']), value] };
    const types = readers.flatMap(({ wordTypes }) => wordTypes);
    for (const name of new Set(types.map((type) => type.name))) {
      const union = new ColumnUnion();
      for (const { fields } of types.filter((type) => type.name === name))
        union.add(fields.map((field) => integerOf(field.name, field.width)));
      this.byWordName.set(name, {
        name,
        columns: union.columns.some((one) => one.name === INDEX.name) ? union.columns : [...union.columns, INDEX],
      });
    }
    this.tables = [
      this.frames,
      ...(sampling.length > 0 ? [this.samples] : []),
      ...(sampling.length < readers.length ? [this.otherWords] : []),
      ...this.byWordName.values(),
    ];
  }

  read(fragment: FragmentView, rows: RowSink): boolean {
    if (!isDescribed(fragment)) return false;
    for (const block of blocksOf(fragment).blocks) {
      const { position, frame, sizeBytes } = block;
      const own = this.boards.at(position)?.reader;
      const reader = own && frame.byteLength === sizeBytes && sizeBytes > 0 && !own.misfitOf(frame) ? own : undefined;
      if (rows.wants(this.frames)) rows.add(this.frames, position, this.headerOf(block, reader));
      if (reader) this.readBody(block, reader, rows);
      else if (sizeBytes > 0) rows.leaveOut('frame', 'cut, or not as described. `srod dump` shows the bytes', 1);
    }
    return true;
  }

  private headerOf({ flags, sizeBytes, frame }: BoardBlock, reader: FrameReader | undefined): Cell[] {
    const header = reader?.headerOf(frame);
    return [
      flagNames(flags).join(' ') || null,
      sizeBytes,
      ...this.ids.map((id) => header?.[id] ?? null),
      ...this.named.map(({ group, name }) =>
        header?.[group] && Object.hasOwn(header[group], name) ? header[group][name] : null,
      ),
    ];
  }

  private readBody({ position, frame }: BoardBlock, reader: FrameReader, rows: RowSink): void {
    if (reader.channels > 0 && !rows.wants(this.samples)) return;
    const bodyBytes = reader.bodyBytesOf(frame);
    const [entries, leftover] = [reader.body.entriesIn(bodyBytes), reader.body.leftoverIn(bodyBytes)];
    if (leftover > 0) rows.leaveOut('byte', 'after the last whole word or sample of a frame', leftover);
    for (let channel = 0; channel < reader.channels; channel++)
      for (let sample = 0; sample < entries; sample++)
        rows.add(this.samples, position, [channel, sample, reader.valueAt(frame, sample, channel)]);
    const counts = new Map<Table, number>();
    for (let entry = 0; entry < entries && reader.channels === 0; entry++) {
      const word = reader.valueAt(frame, entry);
      const type = reader.typeOf(word);
      const table = type ? (this.byWordName.get(type.name) as Table) : this.otherWords;
      if (!rows.wants(table)) continue;
      const index = counts.get(table) ?? 0;
      counts.set(table, index + 1);
      rows.add(table, position, type ? valuesOf(type, table, word, index) : [word, index]);
    }
  }
}

function valuesOf({ fields }: NamedWord, { columns }: Table, word: number, index: number): Cell[] {
  return columns.map((column) =>
    column === INDEX ? index : (fields.find(({ name }) => name === column.name)?.of(word) ?? null),
  );
}
