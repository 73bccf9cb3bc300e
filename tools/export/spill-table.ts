import { isDeepStrictEqual } from 'node:util';
import { SrodError } from '../../libs/base/errors.js';
import { EventField, eventFieldOf } from '../../libs/formats/files/full-event.js';
import type { FragmentView } from '../../libs/formats/fragment.js';
import type { Kind } from '../../libs/front-ends/kind.js';
import type { EventDecoder } from '../../libs/quantities/event-decoder.js';
import { ScalerCount } from '../../libs/quantities/scaler-count.js';
import { scalerFormulasOf, type SpillRecord, spillRecordOf } from '../../libs/quantities/scaler-values.js';
import type { FileEvent } from '../../libs/run-files/reading/file-items.js';
import type { RunReader } from '../../libs/run-files/stored/run-reader.js';
import { readSpillsIn } from '../../libs/run-record/database/spill-file.js';
import type { Physics } from '../../libs/schema/physics.js';
import type { Column, RowTaker, Table } from '../../libs/tables/table.js';

const OWN_COLUMNS: Column[] = [
  ...['run', 'spill'].map((name): Column => ({ name, type: 'int32' })),
  ...['startedAt', 'endedAt'].map((name): Column => ({ name, type: 'time', isOptional: true })),
  ...['firstEvent', 'lastEvent', 'events'].map((name): Column => ({ name, type: 'int64' })),
];

const spillMeaningOf = ({ spill, quantities }: Physics): unknown[] => [spill, spill?.quantity && quantities];

/** A row for each spill, as the builder counted it. With other definitions than the run's own, they are counted from its files. */
export class SpillTable implements Table {
  name = 'spills';
  readonly columns: Column[];
  private writer?: RowTaker;
  private count?: ScalerCount;
  private lastMs = 0;
  /** The last events of the recorded spills that are still to come, last first. The files' times also have a stalled link's pauses. */
  private ends?: number[];

  constructor(
    private readonly run: RunReader,
    private readonly physics: Physics,
    private readonly newSource: () => { decoder: EventDecoder; kind?: Kind },
  ) {
    const isTaken = (name: string): boolean => OWN_COLUMNS.some((own) => own.name.toLowerCase() === name.toLowerCase());
    const names = Object.keys(physics.scalers ?? {}).map((name) => (isTaken(name) ? `${name}Scaler` : name));
    this.columns = [...OWN_COLUMNS, ...names.map((name): Column => ({ name, type: 'double', isOptional: true }))];
  }

  writeTo(writer: RowTaker): void {
    const { run, physics } = this;
    this.writer = writer;
    const own: Physics = run.record?.config ?? {};
    const isSameSpill = isDeepStrictEqual(spillMeaningOf(physics), spillMeaningOf(own));
    const recorded = isSameSpill ? readSpillsIn(run.found.folder) : undefined;
    if (recorded && isDeepStrictEqual(physics.scalers, own.scalers))
      return recorded.forEach((spill) => this.add(spill));
    this.ends = run.hasEventNumbers ? recorded?.map(({ lastEvent }) => lastEvent).reverse() : undefined;
    if (physics.spill?.pauseMs && !this.ends && run.file.format !== 'eventstorage' && run.record?.spills !== 0)
      throw new SrodError(
        `Spills by pauseMs need the events' times, which a ${run.file.format} file lacks. Name another --table.`,
      );
    const [{ decoder, kind }, valuesOf] = [this.newSource(), scalerFormulasOf(physics)];
    this.count = new ScalerCount(physics, decoder, kind, (spill) => this.add(spillRecordOf(spill, valuesOf)));
  }

  read(view: FragmentView, { header }: FileEvent): void {
    if (!this.count) return;
    const unixMs =
      1000 * (eventFieldOf(header, EventField.Seconds) ?? 0) +
      (eventFieldOf(header, EventField.Nanoseconds) ?? 0) / 1e6;
    const { ends } = this;
    if (!ends && unixMs - this.lastMs >= (this.physics.spill?.pauseMs ?? Infinity)) this.count.endSpill();
    for (; this.run.numbering.number > (ends?.at(-1) ?? Infinity); ends?.pop()) this.count.endSpill();
    this.lastMs = unixMs;
    this.count.read(view, this.run.numbering.number);
    this.count.count(unixMs);
  }

  end(): void {
    this.count?.endSpill();
  }

  private add({ spill, startedAt, endedAt, firstEvent, lastEvent, scalers }: SpillRecord): void {
    const times = [startedAt, endedAt].map((time) => BigInt(Date.parse(time)) * 1_000_000n || null);
    const values = Object.keys(this.physics.scalers ?? {}).map((name) => scalers[name] ?? null);
    this.writer?.add(
      [this.run.runNumber ?? 0, spill, ...times, firstEvent, lastEvent, lastEvent - firstEvent + 1],
      values,
    );
  }
}
