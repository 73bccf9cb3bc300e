import { isDeepStrictEqual } from 'node:util';
import { type SegmentAnalysis, sourceOf } from '../../libs/analysis/stored-source.js';
import { SrodError } from '../../libs/base/errors.js';
import { EventField, eventFieldOf } from '../../libs/formats/files/full-event.js';
import type { FragmentView } from '../../libs/formats/fragment.js';
import { ScalerCount } from '../../libs/quantities/scaler-count.js';
import { scalerFormulasOf, type SpillRecord, spillRecordOf } from '../../libs/quantities/scaler-values.js';
import type { FileEvent } from '../../libs/run-files/reading/file-items.js';
import type { ReadableRun } from '../../libs/run-files/stored/readable-run.js';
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
    private readonly run: ReadableRun,
    private readonly analysis: SegmentAnalysis,
  ) {
    const { physics, segment } = analysis;
    const own: Column[] = segment.name ? [...OWN_COLUMNS, { name: 'segment', type: 'text' }] : OWN_COLUMNS;
    const isTaken = (name: string): boolean => own.some((column) => column.name.toLowerCase() === name.toLowerCase());
    const names = Object.keys(physics.scalers ?? {}).map((name) => (isTaken(name) ? `${name}Scaler` : name));
    this.columns = [...own, ...names.map((name): Column => ({ name, type: 'double', isOptional: true }))];
  }

  writeTo(writer: RowTaker): void {
    const [{ run }, { segment, kinds, physics }] = [this, this.analysis];
    this.writer = writer;
    const own: Physics = segment.record?.config ?? {};
    const isSameSpill = isDeepStrictEqual(spillMeaningOf(physics), spillMeaningOf(own));
    const recorded = isSameSpill && segment.folder ? readSpillsIn(segment.folder) : undefined;
    if (recorded && isDeepStrictEqual(physics.scalers, own.scalers))
      return recorded.forEach((spill) => this.add(spill));
    this.ends = run.hasEventNumbers ? recorded?.map(({ lastEvent }) => lastEvent).reverse() : undefined;
    if (physics.spill?.pauseMs && !this.ends && run.file.format !== 'eventstorage' && segment.record?.spills !== 0)
      throw new SrodError(
        `Spills by pauseMs need the events' times, which a ${run.file.format} file lacks. Name another --table.`,
      );
    const [{ decoder, kind }, valuesOf] = [sourceOf(segment, kinds), scalerFormulasOf(physics)];
    this.count = new ScalerCount(physics, decoder, kind, (spill) => this.add(spillRecordOf(spill, valuesOf)));
  }

  read(view: FragmentView, { header }: FileEvent): void {
    if (!this.count) return;
    const unixMs =
      1000 * (eventFieldOf(header, EventField.Seconds) ?? 0) +
      (eventFieldOf(header, EventField.Nanoseconds) ?? 0) / 1e6;
    const [{ ends }, { number }] = [this, this.analysis.segment.numbering];
    if (!ends && unixMs - this.lastMs >= (this.analysis.physics.spill?.pauseMs ?? Infinity)) this.count.endSpill();
    for (; number > (ends?.at(-1) ?? Infinity); ends?.pop()) this.count.endSpill();
    this.lastMs = unixMs;
    this.count.read(view, number);
    this.count.count(unixMs);
  }

  end(): void {
    this.count?.endSpill();
  }

  private add({ spill, startedAt, endedAt, firstEvent, lastEvent, scalers }: SpillRecord): void {
    const times = [startedAt, endedAt].map((time) => BigInt(Date.parse(time)) * 1_000_000n || null);
    const values = Object.keys(this.analysis.physics.scalers ?? {}).map((name) => scalers[name] ?? null);
    this.writer?.add(
      [
        this.run.runNumber ?? 0,
        spill,
        ...times,
        firstEvent,
        lastEvent,
        lastEvent - firstEvent + 1,
        ...(this.analysis.segment.name ? [this.analysis.segment.name] : []),
      ],
      values,
    );
  }
}
