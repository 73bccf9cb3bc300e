import { crc32 } from 'node:zlib';
import type { FileChecksum } from '../../libs/run-record/run-summary.js';
import type { ContainerFormat } from '../../libs/formats/files/containers.js';
import { SAMPLED_METADATA } from '../../libs/formats/files/event-storage.js';
import { FragmentView } from '../../libs/formats/fragment.js';
import { FLAG_NAMES, type FlagName, isOurVersion, RodHeader } from '../../libs/formats/rod.js';
import { ecrsBetween, followsDirectly, isAfter, l1idOf } from '../../libs/formats/trigger.js';
import { hex } from '../../libs/formats/wire.js';
import { isDescribed } from '../../libs/front-ends/described/blocks.js';
import type { FileEvent, FileItem, FileRecord } from '../../libs/run-files/reading/file-items.js';
import type { RunFileReader } from '../../libs/run-files/reading/run-file-reader.js';
import { isStandIn } from '../../libs/run-files/stored/readable-run.js';
import { segmentsIn } from '../../libs/run-files/stored/segment-metadata.js';
import { changeOf } from '../../libs/run-files/stored/run-reader.js';
import { standIn } from '../../libs/run-files/stored/stored-stand.js';
import { Progress } from '../../libs/terminal/live-line.js';

const MAX_PROBLEMS_LISTED = 20;
const MAX_SOURCES = 1 << 14;

export interface FileReport {
  file: string;
  format: ContainerFormat;
  bytes: number;
  events: number;
  fragments: number;
  flaggedFragments: number;
  flags: Record<FlagName, number>;
  /** Fragments in which a ROS has set a status bit. */
  robStatusSet: number;
  checksums: { right: number; wrong: number; notChecked: number };
  /** Places where the L1ID jumps ahead, and where it repeats or goes back. */
  gaps: number;
  outOfOrder: number;
  problemCount: number;
  /** The first few problems. */
  problems: { offset: number; problem: string }[];
}

/** How far one source's fragments have come in one run. */
interface Sequence {
  run: number;
  l1id: number;
  /** By extended L1ID: the CRC-32 of the first fragment after each ECR. */
  firstCrcs: Map<number, number>;
}

/** Verifies files in turn. The L1ID order is followed from one file of a run into the next. */
export class Verifier {
  private readonly view = new FragmentView();
  private readonly lastBySource = new Map<number, Sequence>();
  private report!: FileReport;
  private isSampled = false;
  /** Set while the files are of a run whose record says that it has a selection. */
  isSelection = false;

  constructor(readonly allowsGaps: boolean) {}

  /** `recorded` is what the run's record has for the file. */
  verify(reader: RunFileReader, recorded?: FileChecksum): FileReport {
    const report = this.begin(reader.path, reader.format);
    const progress = new Progress(reader.path, reader.sizeBytes);
    for (const item of reader.items()) {
      progress.update(reader.doneBytes);
      this.check(item);
    }
    progress.end();
    report.bytes = reader.offset;
    const change = changeOf(reader, recorded);
    if (change) this.check(change);
    return report;
  }

  /** Returns the report that `check` then adds to. */
  begin(file: string, format: ContainerFormat): FileReport {
    const flags = Object.fromEntries(FLAG_NAMES.map((name) => [name, 0])) as FileReport['flags'];
    const counts = { bytes: 0, events: 0, fragments: 0, flaggedFragments: 0, flags, robStatusSet: 0 };
    const checksums = { right: 0, wrong: 0, notChecked: 0 };
    this.report = {
      file,
      format,
      ...counts,
      checksums,
      gaps: 0,
      outOfOrder: 0,
      problemCount: 0,
      problems: [],
    };
    this.isSampled = this.isSelection;
    return this.report;
  }

  check(item: FileItem): void {
    if (item.kind === 'event') this.checkEvent(item);
    else if (item.kind === 'record') this.checkRecord(item);
    else this.complain(item.offset, item.problem + (item.sizeBytes > 0 ? ` (${item.sizeBytes} bytes skipped)` : ''));
  }

  /** Forgets the last L1IDs, for a next file that does not follow on from the last. */
  forgetOrder(): void {
    this.lastBySource.clear();
  }

  private checkRecord({ strings, offset }: FileRecord): void {
    this.isSampled ||= strings.includes(SAMPLED_METADATA);
    const problem = standIn(strings).problem ?? segmentsIn(strings).problem;
    if (problem) this.complain(offset, problem);
  }

  private checkEvent({ robs, start, end, offset }: FileEvent): void {
    const { view, report } = this;
    report.events++;
    for (let at = start; at < end; at = view.end) {
      view.read(robs, at, end);
      report.fragments++;
      if (view.robStatus !== 0) report.robStatusSet++;
      if (view.flags !== 0) {
        report.flaggedFragments++;
        for (const [bit, name] of FLAG_NAMES.entries()) report.flags[name] += (view.flags >> bit) & 1;
      }
      const checksum = view.checkChecksum();
      if (checksum !== 'none') report.checksums[checksum]++;
      if (checksum === 'wrong')
        this.complain(offset, `a wrong CRC on the fragment of source ${hex(view.header(RodHeader.SourceId))}`);
      if (!isStandIn(view)) this.checkOrder(offset);
    }
  }

  private checkOrder(offset: number): void {
    const { view, report } = this;
    const source = view.header(RodHeader.SourceId);
    const run = view.header(RodHeader.Run) | 0;
    const l1id = view.header(RodHeader.ExtendedL1id) | 0;
    const last = this.lastBySource.get(source);
    if (last?.run !== run) {
      const sequence = { run, l1id, firstCrcs: new Map<number, number>() };
      if (last || this.lastBySource.size < MAX_SOURCES) this.lastBySource.set(source, sequence);
      this.isRepeat(sequence, l1id);
      return;
    }
    const isRepeat = this.isRepeat(last, l1id);
    if (isRepeat || !followsDirectly(last.l1id, l1id)) {
      const isGap = !isRepeat && isAfter(last.l1id, l1id);
      report[isGap ? 'gaps' : 'outOfOrder']++;
      // The experiment's own files hold selected events in any order.
      const isOurs = isOurVersion(view.header(RodHeader.Version)) || isDescribed(view);
      const matters = isOurs && !(isGap && (this.allowsGaps || this.isSampled));
      if (matters)
        this.complain(
          offset,
          `extended L1ID ${hex(l1id)} follows ${hex(last.l1id)}: ${isGap ? 'events are missing' : 'out of order'}`,
        );
    }
    last.l1id = l1id;
  }

  /** Any number of ECRs may fall between two triggers, so only its bytes tell that an L1ID of 0 has been here before. */
  private isRepeat({ l1id: last, firstCrcs }: Sequence, l1id: number): boolean {
    if (l1idOf(l1id) !== 0) return false;
    const { words, start, end } = this.view;
    const [earlier, crc] = [firstCrcs.get(l1id), crc32(words.subarray(start, end))];
    firstCrcs.set(l1id, crc);
    return crc === earlier && ecrsBetween(last, l1id) !== 1;
  }

  private complain(offset: number, problem: string): void {
    if (this.report.problemCount++ < MAX_PROBLEMS_LISTED) this.report.problems.push({ offset, problem });
  }
}
