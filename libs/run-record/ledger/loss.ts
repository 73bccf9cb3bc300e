/** What a run's ledger is told: each way in which events are lost, or may be. */

export type OutputName = 'file' | 'ros';

/** docs/runs.md says what each means. */
export type LossCause =
  | 'restart'
  | 'crash'
  | 'jump'
  | 'unbuilt'
  | 'gaveUp'
  | 'rosLost'
  | 'notSynced'
  | 'fileRemoved'
  | 'frontEndFailed'
  | 'segmentLost'
  | 'gateOpen'
  | 'noData'
  | 'unaccounted';

/** The place after a run's first `event` events. `l1id` is the extended L1ID of the last of them, if that is known. */
export interface RunPosition {
  event: number;
  l1id: number | null;
}

export const RUN_START: RunPosition = { event: 0, l1id: null };

export interface Loss {
  cause: LossCause;
  /** A sentence for people. */
  problem: string;
  /** Set if only this output is affected. */
  output?: OutputName;
  /** The last position before the loss. Without it, no events are missing. */
  after?: RunPosition;
  /** The extended L1ID of the first event after the loss. The loss may be reported again once this is known. */
  resumedL1id?: number;
}

/** The loss for the ROS after a crash, since nobody knows how much it had read. */
export const UNREAD_BY_ROS: Loss = {
  cause: 'rosLost',
  output: 'ros',
  problem: 'The ROS may lack events from before the crash.',
  after: RUN_START,
};
