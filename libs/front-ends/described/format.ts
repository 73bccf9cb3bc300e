import type { CounterSpec, Field } from '../../formats/frames/board-description.js';
import type { FrameLayout } from '../../formats/frames/described-frame.js';
import type { Frame, ScanResult } from '../../formats/frames/frame.js';
import type { LinkFormat } from '../builder-support.js';

/** An id of this many bits shows how many frames are lost, with no need for a frame count. */
const LONG_ID_BITS = 16;
/** Marks of this many bits do not occur by chance in a frame's data. */
const SURE_MARK_BITS = 16;
const L1ID_BITS = 24;
const BCID_BITS = 12;

/** Which of a described board's fields its frames are matched by. */
export class DescribedFormat implements LinkFormat {
  readonly l1idBits: number;
  readonly countBits: number;
  readonly hasBcid: boolean;
  readonly startsAnywhere: boolean;
  readonly hasPadWords = false;
  readonly maxBytes: number;
  readonly hasEndMark: boolean;
  /** The field that has the trigger's number, and what that counts from. */
  readonly id?: Field;
  readonly idMask: number;
  readonly first: number;
  readonly count?: Field;
  private readonly bcid?: Field;
  private readonly areMarksSure: boolean;
  private readonly next = { sizeBytes: 0, problem: '' };

  constructor(
    readonly layout: FrameLayout,
    hasTtc: boolean,
  ) {
    const { eventId, frameCount, description, tags } = layout;
    // An ECR does not reset a count of frames, so with a TTC link that cannot stand in for the L1ID.
    const isCountTheId = !eventId && !hasTtc;
    const spec: CounterSpec | undefined = isCountTheId ? description.frameCount : description.eventId;
    this.id = isCountTheId ? frameCount : eventId;
    this.l1idBits = Math.min(this.id?.width ?? 0, hasTtc ? L1ID_BITS : Infinity);
    this.idMask = (2 ** this.l1idBits - 1) | 0;
    this.first = typeof spec?.first === 'number' ? spec.first : 0;
    this.startsAnywhere = spec?.first === 'any';
    this.count =
      frameCount && frameCount.width > this.l1idBits && this.l1idBits < LONG_ID_BITS ? frameCount : undefined;
    this.countBits = this.count?.width ?? 0;
    this.bcid = hasTtc && tags.get('bcid')?.width === BCID_BITS ? tags.get('bcid') : undefined;
    this.hasBcid = this.bcid !== undefined;
    this.maxBytes = layout.maxBytes + layout.headerBytes;
    this.hasEndMark = layout.endMarks.length > 0;
    this.areMarksSure = layout.headerMarks.reduce((bits, { field }) => bits + field.width, 0) >= SURE_MARK_BITS;
  }

  scan(view: DataView, start: number, end: number, frame: Frame): ScanResult {
    const { layout, id, count, bcid } = this;
    const result = layout.scan(view, start, end, frame);
    if (result === 'noHeader' || start + layout.headerBytes > end) return result;
    frame.hasIds = id !== undefined || count !== undefined || bcid !== undefined;
    frame.l1id = this.idAt(view, start);
    frame.count = count?.read(view, start) ?? 0;
    frame.bcid = bcid?.read(view, start) ?? 0;
    frame.boardId = layout.boardId?.read(view, start) ?? NaN;
    if (result === 'damaged') frame.problem = `an end that does not fit ${frame.problem}`;
    return result;
  }

  beginsAt(view: DataView, start: number, end: number, before: Frame): 'yes' | 'no' | 'tooEarly' {
    const { layout, id } = this;
    const result = layout.scan(view, start, Math.min(end, start + layout.headerBytes), this.next);
    if (result === 'noHeader') return 'no';
    if (start + layout.headerBytes > end) return 'tooEarly';
    const followsOn = id !== undefined && ((this.idAt(view, start) - before.l1id) & this.idMask) === 1;
    return result !== 'tooLong' || this.areMarksSure || followsOn ? 'yes' : 'no';
  }

  private idAt(view: DataView, start: number): number {
    return this.id ? ((this.id.read(view, start) - this.first) & this.idMask) >>> 0 : 0;
  }
}
