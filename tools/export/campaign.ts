/** Several runs as one set of tables. */
import { isDeepStrictEqual } from 'node:util';
import type { StoredRecord } from '../../libs/run-files/stored/stored-record.js';
import {
  type Cell,
  type Column,
  ColumnUnion,
  type RowTaker,
  type Table,
  type TableWriter,
} from '../../libs/tables/table.js';
import type { RunTables } from './run-tables.js';

const PLAIN_FIELDS = ['segment', 'runType', 'ending', 'seconds', 'events', 'flaggedEvents', 'comment'] as const;

/** Each table that any run has, with each column that it has in any. */
export function joinedTables(byRun: readonly Table[][]): Table[] {
  const all = byRun.flat();
  return [...new Set(all.map(({ name }) => name))].map((name) => {
    const [forms, union] = [all.filter((table) => table.name === name), new ColumnUnion()];
    for (const { columns } of forms) union.add(columns);
    return { name, rowsPerEvent: forms[0].rowsPerEvent, columns: union.columns };
  });
}

/** Takes the rows of one run's table, for the writer of the joined one. */
export function writerInto(writer: TableWriter, joined: Table, own: Table): RowTaker {
  const places = joined.columns.map(({ name }) => own.columns.findIndex((column) => column.name === name));
  if (places.every((place, at) => place === at && own.columns[at].type === joined.columns[at].type)) return writer;
  return {
    add(head, rest) {
      const cellOf = (place: number, at: number): Cell => {
        const cell = place < 0 ? null : place < head.length ? head[place] : rest[place - head.length];
        return cell !== null && joined.columns[at].type === 'text' ? String(cell) : cell;
      };
      writer.add([], places.map(cellOf));
    },
  };
}

/** Where one column would mean different things in different runs. `arePositionsUsed` in place of the links' names. */
export function* mixUpsAmong(all: readonly RunTables[], arePositionsUsed: boolean): Generator<string> {
  const firsts = new Map<string, { meaning: unknown; title: string }>();
  const told = new Set<string>();
  for (const { run, quantities, segments, boardNames } of all) {
    const meanings = [
      ...quantities.map(
        ({ name, own, segment }) =>
          [
            `The quantity ${name} has another definition`,
            segments[segment].analysis.physics.quantities?.[own],
          ] as const,
      ),
      ...Object.entries(run.record?.conditions ?? {}).map(
        ([name, value]) => [`The condition ${name} is written as text: it has another type`, typeof value] as const,
      ),
      ...(arePositionsUsed ? boardNames : []).map((name, at) => [`Link ${at} is another board`, name] as const),
    ];
    for (const [what, meaning] of meanings) {
      const first = firsts.get(what) ?? { meaning, title: run.title };
      firsts.set(what, first);
      if (told.has(what) || isDeepStrictEqual(first.meaning, meaning)) continue;
      told.add(what);
      yield `${what} in ${run.title} than in ${first.title}.`;
    }
  }
}

function cellsOf(record: StoredRecord): Map<string, Cell | undefined> {
  const group = (prefix: string, values: Record<string, Cell> = {}): [string, Cell][] =>
    Object.entries(values).map(([name, value]) => [prefix + name.replace('/', '_'), value]);
  const { runNumber, config, startedAt, conditions, scalers, links = [] } = record;
  return new Map<string, Cell | undefined>([
    ['run', runNumber],
    ['sourceId', config?.sourceId],
    ['startedAt', startedAt ? BigInt(Date.parse(startedAt)) * 1_000_000n : null],
    ...PLAIN_FIELDS.map((field) => [field, record[field]] as const),
    ...Object.entries(conditions ?? {}).map(
      ([name, value]) => [/^(run|sourceId)$/.test(name) ? `condition_${name}` : name, value] as const,
    ),
    ...group('scaler_', scalers),
    ...links.flatMap(({ name, registers }) => group(`register_${name}_`, registers)),
  ]);
}

/** A row for each record: its type, its conditions at START, its scalers and its registers. */
export function runsTableOf(records: readonly StoredRecord[]): Table & { rows: Cell[][] } {
  const all = records.map(cellsOf);
  const columns = [...new Set(all.flatMap((cells) => [...cells.keys()]))].map((name): Column => {
    const isWhole = ['run', 'sourceId', 'events', 'flaggedEvents'].includes(name);
    const isText = all.some((cells) => typeof cells.get(name) === 'string');
    return {
      name,
      isOptional: true,
      type: name === 'startedAt' ? 'time' : isText ? 'text' : isWhole ? 'int64' : 'double',
    };
  });
  const rows = all.map((cells) =>
    columns.map(({ name, type }) => {
      const cell = cells.get(name) ?? null;
      return cell !== null && type === 'text' ? String(cell) : cell;
    }),
  );
  return { name: 'runs', columns, rows };
}
