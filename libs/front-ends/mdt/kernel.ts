import { MdtWord } from '../../formats/frames/mdt-frame.js';
import { Kernel, type KernelBoard } from '../../kernel/kernel.js';
import type { Workspace } from '../../ring/arena.js';
import { ChamberJob, ChamberLink } from './kernel-layout.js';
import { beginOfEvent, endOfEvent, errorWord, LINK_FLAGS, LINK_WARNINGS, linkWord } from './payload.js';
import { linkErrorsOf } from './writer.js';

export class MdtKernel extends Kernel {
  constructor(
    boardCount: number,
    private readonly isTransparent: boolean,
    workspace: Workspace,
  ) {
    super(new URL('./assembly/build.wasm', import.meta.url), boardCount, workspace);
    this.job[ChamberJob.PassedTypes / 4] = isTransparent ? -1 : (1 << MdtWord.BeginOfGroup) - 1;
    this.job[ChamberJob.BeginOfEvent / 4] = beginOfEvent(0);
    this.job[ChamberJob.EndOfEvent / 4] = endOfEvent(0);
  }

  protected describeOwn(place: number, { index, flags, isConnected, errors: scanErrors }: KernelBoard): void {
    const row = this.rows[place];
    const errors = linkErrorsOf(flags, isConnected, scanErrors);
    row[ChamberLink.LinkWord / 4] = linkWord(this.isTransparent ? LINK_FLAGS.transparent : 0, index);
    row[ChamberLink.ErrorWord / 4] = errors === 0 ? 0 : errorWord(errors, 0, index);
    row[ChamberLink.WarningWord / 4] = errorWord(errors, LINK_WARNINGS.tdcErrors, index);
  }
}
