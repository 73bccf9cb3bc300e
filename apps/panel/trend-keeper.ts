import type { Controller } from '../../libs/run-control/controller.js';
import type { Status } from '../../libs/run-control/status.js';
import { isTakingData } from '../../libs/run-control/state-machine.js';
import { RunTrend } from './run-trend.js';

const SAVE_SECONDS = 10;

/** Stores each run's trend with the run: periodically, in case of a crash, and at its end. */
export class TrendKeeper {
  private trend?: RunTrend;
  private savedSeconds = 0;

  constructor(private readonly controller: Pick<Controller, 'archive'>) {}

  note(status: Status): void {
    const { state, runNumber, runSeconds } = status;
    if (!isTakingData(state) || runNumber === null) return;
    if (this.trend?.runNumber !== runNumber) {
      this.trend = new RunTrend(runNumber, status, Date.now() / 1000);
      this.savedSeconds = runSeconds;
    }
    this.trend.add(status);
    if (runSeconds - this.savedSeconds < SAVE_SECONDS) return;
    this.savedSeconds = runSeconds;
    this.controller.archive.saveTrend(this.trend.part);
  }

  noteEnd(status: Status): void {
    const { trend } = this;
    this.trend = undefined;
    if (trend?.runNumber !== status.runNumber) return;
    trend.add(status);
    this.controller.archive.saveTrend(trend.part);
  }
}
