import type { Loss, LossCause, OutputName, RunPosition } from '../../../libs/run-record/ledger/loss.js';

/** How far one output has come, and what it may have lost on the way. */
export class OutputAccount {
  /** The losses after which no event has been written yet. */
  private readonly open: Loss[] = [];

  constructor(
    private readonly output: OutputName,
    public written: RunPosition,
    private readonly tell: (loss: Loss) => void,
  ) {}

  /** Reports everything written since `after` as possibly lost. */
  doubt(cause: LossCause, after: RunPosition, problem: string): void {
    const loss = { cause, output: this.output, after, problem };
    this.open.push(loss);
    this.tell(loss);
  }

  noteWritten(firstL1id: number, written: RunPosition): void {
    this.written = written;
    if (this.open.length === 0) return;
    for (const loss of this.open.splice(0)) this.tell({ ...loss, resumedL1id: firstL1id });
  }
}
