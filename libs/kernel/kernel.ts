import { readFileSync } from 'node:fs';
import { Rod } from '../formats/rod.js';
import type { Workspace } from '../ring/arena.js';
import { Job, JobLink, LinkMode } from './job.js';

/** A `bcidOffset` that accepts any value, for a board whose `bcid` tag has only some of the BCID's bits. */
export const ANY_OFFSET = -1;

/** A board that takes part in the kernel's events. */
export interface KernelBoard {
  /** The board's position among the configuration's boards. */
  readonly index: number;
  /** Subtracted from the board's L1IDs, on top of any offset that its kind applies. */
  readonly origin: number;
  /** The board's state in the event to repeat, and the flags that this causes. */
  readonly isAbsent: boolean;
  readonly isInStep: boolean;
  readonly isConnected: boolean;
  readonly l1idOffset: number;
  readonly bcidOffset: number;
  readonly otherId?: number;
  readonly flags: number;
  /** The kind's own error bits, from the scan of its frames. */
  readonly errors: number;
}

export function instantiate(
  program: URL,
  { arena }: Workspace,
): { build: (job: number, mostEvents?: number) => number } {
  const module = new WebAssembly.Module(readFileSync(program));
  return new WebAssembly.Instance(module, { env: { memory: arena } }).exports as ReturnType<typeof instantiate>;
}

/**
 * The fast path: a WebAssembly program that builds events of one kind of board while each board behaves as before. At
 * anything else it stops, having consumed nothing of that event. It is set up once, at CONFIGURE.
 */
export abstract class Kernel {
  /** Whether it can go on with a board whose ids are at an offset, or fit no trigger. */
  readonly takesWrongIds: boolean = true;
  readonly job: Int32Array;
  /** The job's row for each board that takes part. */
  readonly rows: readonly Int32Array[];
  private readonly exports: ReturnType<typeof instantiate>;

  constructor(program: URL, boardCount: number, workspace: Workspace) {
    this.exports = instantiate(program, workspace);
    this.job = workspace.words((Job.Links + boardCount * JobLink.Bytes) / 4);
    this.job[Job.StatusWords / 4] = Rod.StatusWords;
    const startOf = (place: number): number => (Job.Links + place * JobLink.Bytes) / 4;
    this.rows = Array.from({ length: boardCount }, (_, at) => this.job.subarray(startOf(at), startOf(at + 1)));
  }

  /** Returns the number of events built. */
  build(mostEvents: number): number {
    return this.exports.build(this.job.byteOffset, mostEvents);
  }

  /** Sets the event to repeat. */
  describe(boards: readonly KernelBoard[], flags: number, linkMasks: number): void {
    for (const [place, board] of boards.entries()) {
      const { isAbsent, isInStep, l1idOffset, bcidOffset } = board;
      const row = this.rows[place];
      const inStep = l1idOffset !== 0 || bcidOffset !== 0 ? LinkMode.Offset : LinkMode.InStep;
      row[JobLink.LinkMode / 4] = isAbsent ? LinkMode.Absent : isInStep ? inStep : LinkMode.OutOfStep;
      row[JobLink.L1idOffset / 4] = l1idOffset;
      row[JobLink.BcidOffset / 4] = bcidOffset;
      this.describeOwn(place, board);
    }
    this.job.set([flags, ...(this.ownStatusOf?.(boards) ?? [linkMasks])], Job.Status / 4);
  }

  /** The status words between the flags and the orbit, if they are not just the link masks. */
  protected ownStatusOf?(boards: readonly KernelBoard[]): number[];

  /** Fills in the kind's own fields of a row. */
  protected abstract describeOwn(place: number, board: KernelBoard): void;
}
