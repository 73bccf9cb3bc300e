import type { FragmentView } from '../../../libs/formats/fragment.js';
import { EFORMAT_VERSION, Header } from '../../../libs/formats/rob.js';
import { RodHeader } from '../../../libs/formats/rod.js';
import { isAfter } from '../../../libs/formats/trigger.js';
import { hex } from '../../../libs/formats/wire.js';
import type { CrateModel, SentEvent } from '../../../libs/front-ends/emulation/crate-model.js';
import type { RingReader } from '../../../libs/ring/ring-reader.js';
import type { LatencyHistogram } from './latency-histogram.js';
import { SentEvents } from './sent-events.js';
import { TruthRecord, type TruthLayout } from './truth-log.js';

const MAX_PROBLEMS = 5;

export interface CheckedCrate {
  index: number;
  sourceId: number;
  hasTtc: boolean;
  /** Whether the boards give a fragment its BCID where no TTC frame does. */
  boardsHaveBcids: boolean;
  modelAt(occupancy: number): CrateModel;
}

export interface CheckCounts {
  /** Fragments that belong to a trigger, be they right or wrong. */
  events: number;
  flaggedEvents: number;
  wrongEvents: number;
  /** Descriptions of the first few events that were wrong or lost. */
  problems: string[];
}

/** Checks a crate's fragments against the truth log: each trigger once, in order, flagged just where a fault hit. */
export class FragmentCheck implements CheckCounts {
  events = 0;
  flaggedEvents = 0;
  wrongEvents = 0;
  readonly problems: string[] = [];
  /** The position of the next trigger's record in the truth log. */
  position: number;
  private readonly view: DataView;
  private readonly recordBytes: number;
  private readonly sentEvents: SentEvents;
  private runWord = -1;
  private occupancy = NaN;
  private model?: CrateModel;

  /** Ids, flags and counts are checked in every event. The payload is at each fault, and in one of `payloadEvery`, a power of two. */
  constructor(
    private readonly crate: CheckedCrate,
    private readonly truth: RingReader,
    layout: TruthLayout,
    private readonly payloadEvery: number,
    private readonly latency: LatencyHistogram,
  ) {
    this.view = new DataView(truth.bytes.buffer);
    this.position = truth.start;
    this.recordBytes = layout.recordBytes;
    this.sentEvents = new SentEvents(truth, layout, crate);
  }

  /** Until this is called, fragments may be of any run. */
  beginRun(runWord: number): void {
    this.runWord = runWord;
    this.events = this.flaggedEvents = this.wrongEvents = this.problems.length = 0;
  }

  observe(fragment: FragmentView, arrivalMs: number): void {
    const l1id = fragment.header(RodHeader.ExtendedL1id) | 0;
    const record = this.findRecord(l1id);
    const problem = record < 0 ? 'it comes twice, or had no trigger' : this.problemOf(fragment, record);
    if (problem) {
      this.wrongEvents++;
      this.note(`The fragment of extended L1ID ${hex(l1id)} is wrong: ${problem}.`);
    }
    if (record < 0) return;
    this.position = (this.position + this.recordBytes) | 0;
    this.events++;
    if (fragment.flags !== 0) this.flaggedEvents++;
    this.latency.add(arrivalMs - this.view.getFloat64(record + TruthRecord.TimeMs, true));
  }

  /** Skips the records of triggers that were lost. Returns the record's offset, or -1. */
  private findRecord(l1id: number): number {
    const { truth, recordBytes } = this;
    for (let position = this.position; ; position = (position + recordBytes) | 0) {
      if (truth.bytesFrom(position) < recordBytes) truth.refresh();
      if (truth.bytesFrom(position) < recordBytes) return -1;
      const record = truth.offsetOf(position);
      const expected = this.view.getInt32(record + TruthRecord.ExtendedL1id, true);
      if (expected !== l1id && !isAfter(expected, l1id)) return -1;
      if (expected !== l1id) continue;
      if (position !== this.position) this.note(`Events are lost before extended L1ID ${hex(l1id)}.`);
      this.position = position;
      return record;
    }
  }

  private problemOf(fragment: FragmentView, record: number): string | undefined {
    const model = this.modelFor(this.view.getFloat64(record + TruthRecord.Occupancy, true));
    const sent = this.sentEvents.read(record);
    const headerProblem = this.headerProblemOf(fragment, sent, model);
    if (headerProblem) return headerProblem;
    const checksPayload = this.sentEvents.isAtFault || (this.events & (this.payloadEvery - 1)) === 0;
    const problem = model.problemOf(fragment, sent, checksPayload);
    return problem && this.sentEvents.allowDoubt(this.position) ? model.problemOf(fragment, sent, true) : problem;
  }

  private headerProblemOf(fragment: FragmentView, sent: SentEvent, model: CrateModel): string | undefined {
    const { sourceId, hasTtc, boardsHaveBcids } = this.crate;
    const { trigger, isTtcLost } = sent;
    const bcid = hasTtc || boardsHaveBcids ? trigger.bcid : 0;
    const isBcidKnown = !isTtcLost || boardsHaveBcids;
    if (fragment.robStatus !== 0) return `the ROS gave it the status ${hex(fragment.robStatus)}`;
    if (!hasOurRobHeader(fragment)) return 'its ROB header is wrong';
    if (fragment.header(RodHeader.SourceId) !== sourceId) return 'it has another source id';
    if (this.runWord >= 0 && fragment.header(RodHeader.Run) !== this.runWord) return 'it is of another run';
    if (isBcidKnown && fragment.header(RodHeader.Bcid) !== bcid) return shouldBe('BCID', bcid);
    if (fragment.header(RodHeader.TriggerType) !== trigger.triggerType) return 'it has another trigger type';
    if (fragment.header(RodHeader.DetectorEventType) !== 0) return shouldBe('detector event type', 0);
    return model.orbitOf(fragment) === trigger.orbit ? undefined : shouldBe('orbit', trigger.orbit);
  }

  private modelFor(occupancy: number): CrateModel {
    if (occupancy !== this.occupancy) this.model = this.crate.modelAt((this.occupancy = occupancy));
    return this.model as CrateModel;
  }

  private note(problem: string): void {
    if (this.problems.length < MAX_PROBLEMS) this.problems.push(problem);
  }
}

/** A separate function, since V8 would otherwise turn the number into text for every fragment. */
function shouldBe(field: string, value: number): string {
  return `its ${field} should be ${value}`;
}

function hasOurRobHeader({ words, start, rod }: FragmentView): boolean {
  return (
    words[start + Header.Version] === EFORMAT_VERSION &&
    words[start + Header.StatusCount] === 1 &&
    words[start + Header.SourceId] === words[rod + RodHeader.SourceId]
  );
}
