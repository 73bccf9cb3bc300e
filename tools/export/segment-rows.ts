import { type SegmentAnalysis, sourceOf } from '../../libs/analysis/stored-source.js';
import type { FragmentView } from '../../libs/formats/fragment.js';
import { flagNames } from '../../libs/formats/rod.js';
import { boardNameOf } from '../../libs/front-ends/analysis-support.js';
import { EVENT_FIELDS, type EventDecoder } from '../../libs/quantities/event-decoder.js';
import { Quantities } from '../../libs/quantities/quantities.js';
import type { ReadableRun, StoredEvent } from '../../libs/run-files/stored/readable-run.js';
import type { Rows } from '../../libs/tables/rows.js';
import type { Cell, RowTaker } from '../../libs/tables/table.js';
import { SpillTable } from './spill-table.js';

/** The cells that a row begins with. */
export function headOf(
  view: FragmentView,
  event: number,
  flags: number,
  link: string | null,
  sourceId?: number,
): Cell[] {
  const { run, ecr, l1id, bcid } = EVENT_FIELDS;
  const flagText = flags === 0 ? null : flagNames(flags).join(' ') || null;
  return [run(view), event, ecr(view), l1id(view), bcid(view), sourceId ?? EVENT_FIELDS.sourceId(view), flagText, link];
}

/** Decodes one segment's fragments, for their rows, their quantities and their spills. */
export class SegmentRows {
  readonly decoder: EventDecoder;
  readonly quantities: Quantities;
  readonly spills?: SpillTable;
  /** Set once something that it decodes is written. */
  isWanted = false;
  private eventFlags = 0;
  /** The cells that the last row began with, and what they are for. */
  private head = { cells: [] as Cell[], board: NaN, flags: 0 };

  /** `allFragments` are for a kind whose columns only its words can tell. */
  constructor(
    private readonly run: ReadableRun,
    readonly analysis: SegmentAnalysis,
    allFragments: () => Iterable<FragmentView>,
  ) {
    const { segment, kinds, physics } = analysis;
    this.decoder = sourceOf(segment, kinds, allFragments).decoder;
    this.quantities = new Quantities(this.decoder, physics.quantities);
    this.spills = physics.spill && new SpillTable(run, analysis);
  }

  read(view: FragmentView, event: StoredEvent): void {
    this.head.board = NaN;
    this.eventFlags = event.flags;
    // With no decoder, that only counts the payloads that are left out.
    if (this.isWanted || !this.decoder.payload) this.quantities.read(view, this.run.numbering.number);
    this.spills?.read(view, event.item);
  }

  writeRows(rows: Rows, writer: RowTaker): void {
    const { decoder } = this;
    this.isWanted = true;
    rows.addReader(({ count, boards, columns }) => {
      for (let row = 0; row < count; row++) {
        const [board, flags] = [boards[row], decoder.flags | this.eventFlags];
        if (board !== this.head.board || flags !== this.head.flags) {
          const link = board < 0 ? null : boardNameOf(decoder.boardNames, board);
          this.head = { cells: headOf(decoder.fragment, this.run.numbering.number, flags, link), board, flags };
        }
        const cells: Cell[] = [];
        for (let column = 0; column < columns.length; column++) cells.push(rows.get(column, row));
        writer.add(this.head.cells, cells);
      }
    });
  }
}
