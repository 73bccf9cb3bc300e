/** `frames` has the headers, `samples` the waveforms, and `words` what no word type names. Types of one name share a table. */
import { widthOf } from '../../../formats/frames/bit-field.js';
import { INDEX } from '../../../tables/rows.js';
import { type Column, ColumnUnion, smallIntegers, type Table } from '../../../tables/table.js';
import type { FrameReader } from '../frame-reader.js';

const IDS = ['eventId', 'frameCount', 'boardId'] as const;
const GROUPS = ['tags', 'header', 'errors'] as const;

/** Reads a value from the frame that begins at `start`. */
export type HeaderReader = (view: DataView, start: number) => number | string;

/** A column of `frames` that is a field of the header. */
export interface HeaderColumn extends Column {
  readerOn(board: FrameReader): HeaderReader | undefined;
}

const integerOf = (name: string, bits: number): Column => ({ name, type: bits > 31 ? 'int64' : 'int32' });

function fieldOf({ layout }: FrameReader, group: (typeof GROUPS)[number], name: string): HeaderReader | undefined {
  const field = group === 'errors' ? layout.errors.find(({ key }) => key === name)?.field : layout[group].get(name);
  return field && ((view, start) => field.read(view, start));
}

/** The ids, then tags, `header` and errors. `boards` has each board's reader. */
export function headerColumnsOf(boards: readonly FrameReader[]): HeaderColumn[] {
  const columnOf = (name: string, widths: (number | undefined)[]): Column => ({
    name,
    type: widths.some((bits = 0) => bits > 63) ? 'uint64' : 'int64',
    isOptional: true,
    bitsOn: (board) => widths[board],
  });
  const ids = IDS.filter((id) => boards.some(({ layout }) => layout[id])).map((id): HeaderColumn => ({
    ...columnOf(
      id,
      boards.map(({ layout }) => layout[id]?.width),
    ),
    readerOn: ({ layout: { [id]: field } }) => field && ((view, start) => field.read(view, start)),
  }));
  const named = GROUPS.flatMap((group) => {
    const specs = boards.map(({ layout }) => new Map(Object.entries(layout.description[group] ?? {})));
    return [...new Set(specs.flatMap((own) => [...own.keys()]))].map((name): HeaderColumn => {
      const widths = specs.map((own) => own.get(name)).map((spec) => spec && widthOf(spec));
      return { ...columnOf(name, widths), readerOn: (board) => fieldOf(board, group, name) };
    });
  });
  return [...ids, ...named];
}

export function framesTable(headerColumns: readonly Column[]): Table {
  const linkFlags: Column = { name: 'linkFlags', type: 'text', isOptional: true };
  return { name: 'frames', columns: [linkFlags, ...smallIntegers(['sizeBytes']), ...headerColumns] };
}

export function samplesTable(boards: readonly FrameReader[]): Table {
  const bits = boards.map(({ channels, sampleBits }) => (channels > 0 ? sampleBits : 0));
  const value: Column = { ...integerOf('value', Math.max(...bits)), bitsOn: (board) => bits[board] };
  return {
    name: 'samples',
    hitType: 'sample',
    hasWaveforms: true,
    columns: [...smallIntegers(['channel', 'sample']), value],
  };
}

export function otherWordsTable(): Table {
  return { name: 'words', hitType: 'word', columns: [{ ...integerOf('value', 32), bitsOn: () => 32 }, INDEX] };
}

export function wordTables(boards: readonly FrameReader[]): Table[] {
  const types = [...new Set(boards)].flatMap(({ wordTypes }) => wordTypes);
  return [...new Set(types.map((type) => type.name))].map((name) => {
    const union = new ColumnUnion();
    for (const { fields } of types.filter((type) => type.name === name))
      union.add(fields.map((field) => integerOf(field.name, field.width)));
    const fieldsOn = (board: number): { name: string; width: number }[] =>
      boards[board].wordTypes.find((type) => type.name === name)?.fields ?? [];
    const columns = union.columns.map((column): Column => ({
      ...column,
      bitsOn: (board) => fieldsOn(board).find((field) => field.name === column.name)?.width,
    }));
    // A field of that name takes the index's place.
    return {
      name,
      hitType: name,
      columns: columns.some((one) => one.name === INDEX.name) ? columns : [...columns, INDEX],
    };
  });
}
