import { FragmentView } from '../../formats/fragment.js';
import { widthOf } from '../../formats/frames/bit-field.js';
import { Flag, RodHeader } from '../../formats/rod.js';
import { followsDirectly, isAfter } from '../../formats/trigger.js';
import { boardsOf, isTtc } from '../../schema/links.js';
import type { FileEvent, FileItem } from '../reading/file-items.js';
import type { RunReader } from './run-reader.js';
import type { StoredSegment } from './stored-segment.js';

const ORBIT_MASK = 0xffffff;
const WHOLE_ID_BITS = 24;

/** Whether its boards tell a trigger's whole number, so that a builder that begins anew finds it again. */
function hasWholeIds({ stand }: StoredSegment): boolean {
  return boardsOf(stand?.links ?? []).some(({ kind }) => {
    const id = stand?.boardTypes?.[kind].eventId;
    return id !== undefined && id.first !== 'any' && widthOf(id) >= WHOLE_ID_BITS;
  });
}

/** One segment's next event, as a partition's run is read, and how far its id can be trusted. */
export class SegmentCursor {
  head?: FileEvent;
  readonly view = new FragmentView();
  id = NaN;
  readonly hasTtc: boolean;
  /** Its orbit in the first sound event that all segments had. */
  firstOrbit?: number;
  /** The id after which its ids last went back. NaN, which equals none, once it has lost count of the triggers. */
  private restartedAfter = -1;
  private hasGoneBack = false;
  private readonly losesCountAfterEvent: number;
  private readonly items: Generator<FileItem, void>;

  constructor(readonly reader: RunReader) {
    const [segment] = reader.segments;
    const restarts = segment.record?.gaps?.filter(({ cause }) => cause === 'restart') ?? [];
    this.hasTtc = segment.links?.some(isTtc) ?? false;
    this.losesCountAfterEvent = hasWholeIds(segment)
      ? Infinity
      : Math.min(...restarts.map(({ afterEvent = 0 }) => afterEvent));
    this.items = reader.items();
  }

  get orbit(): number {
    const { words, status, statusWords } = this.view;
    return words[status + statusWords - 1];
  }

  /** Whether its ids have gone back at another place than the other's. */
  hasRestartedWithout(other: SegmentCursor): boolean {
    return this.hasGoneBack && this.restartedAfter !== other.restartedAfter;
  }

  /** Moves to the next event, and yields whatever else is on the way. */
  *advance(): Generator<FileItem, void> {
    this.head = undefined;
    for (let next; !(next = this.items.next()).done;) {
      const item = next.value;
      if (item.kind === 'event' && item.end > item.start) return this.take(item);
      if (item.kind !== 'event') yield item.kind === 'damage' ? { path: this.reader.file.path, ...item } : item;
    }
  }

  /** The flags for the doubt that its event and the other's, which has the same id, are of one trigger. */
  flagsAgainst(other: SegmentCursor): number {
    if (!this.hasTtc || !other.hasTtc) return this.restartedAfter === other.restartedAfter ? 0 : Flag.L1idMismatch;
    const orbitsApart = this.orbit - (this.firstOrbit ?? NaN) - (other.orbit - (other.firstOrbit ?? NaN));
    const isSame =
      this.view.header(RodHeader.Bcid) === other.view.header(RodHeader.Bcid) && !(orbitsApart & ORBIT_MASK);
    return isSame ? 0 : Flag.BcidMismatch;
  }

  close(): void {
    this.items.return();
    this.reader.close();
  }

  private take(item: FileEvent): void {
    const last = this.id;
    this.head = item;
    this.view.read(item.robs, item.start, item.end);
    this.id = this.view.header(RodHeader.ExtendedL1id);
    const goesBack = !Number.isNaN(last) && !isAfter(last, this.id) && !(this.hasTtc && followsDirectly(last, this.id));
    this.hasGoneBack ||= goesBack;
    if (this.reader.numbering.number > this.losesCountAfterEvent && !this.hasTtc) this.restartedAfter = NaN;
    else if (goesBack) this.restartedAfter = last;
  }
}
