import { Item } from '../../formats/frames/star-switch-frame.js';
import { Job } from '../../kernel/job.js';
import { Kernel, type KernelBoard } from '../../kernel/kernel.js';
import type { Workspace } from '../../ring/arena.js';
import type { LinkConfig } from '../../schema/config.js';
import { SwitchJob, SwitchLink } from './kernel-layout.js';
import { type BlockId, blockBits, BUNCH_OF_CELL, countWord, HIT_OK, hitWord, MAX_HITS } from './payload.js';
import { linkErrorsOf } from './writer.js';

export class StarSwitchKernel extends Kernel {
  /** A wrong id is counted for each slave board that has it, which only the writer does. */
  override readonly takesWrongIds = false;

  constructor(
    private readonly boards: readonly LinkConfig[],
    private readonly blocks: readonly BlockId[],
    workspace: Workspace,
  ) {
    super(new URL('./assembly/build.wasm', import.meta.url), boards.length, workspace);
    const [{ job }, hits] = [this, workspace.words(MAX_HITS)];
    for (const [at, block] of blocks.entries()) job[SwitchJob.CountWords / 4 + at] = countWord(block, 0);
    job[SwitchJob.CountBytes / 4] = 4 * blocks.length;
    job[SwitchJob.Hits / 4] = hits.byteOffset;
    job[SwitchJob.HitsEnd / 4] = hits.byteOffset + hits.byteLength;
    for (const item of [Item.CurrentCell, Item.PreviousCell, Item.NextCell])
      job[SwitchJob.HitBits / 4 + item] = HIT_OK | hitWord(BUNCH_OF_CELL[item], 0, 0, 0, 0);
    job[Job.StatusWords / 4] = 5;
  }

  protected override ownStatusOf(boards: readonly KernelBoard[]): number[] {
    let [errors, absent] = [0, 0];
    for (const board of boards) {
      errors |= linkErrorsOf(!board.isAbsent, board);
      absent |= Number(board.isAbsent) << board.index;
    }
    return [errors, absent, blockBits(this.blocks)];
  }

  protected describeOwn(place: number, { index, otherId }: KernelBoard): void {
    this.rows[place][SwitchLink.Id / 4] = otherId ?? this.boards[index].id ?? 0;
  }
}
