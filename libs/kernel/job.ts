/** The memory that a kernel shares with its caller. All positions are byte offsets. */

/** A kernel call's arguments and results. The kernel updates the fields marked "in and out". */
export const enum Job {
  /** In and out: where the next fragment goes. The batch is full from `OutFull` on. */
  Out = 0,
  OutFull = 4,
  /** In and out: the next TTC frame, or 0 if the events have none. */
  Ttc = 8,
  TtcEnd = 12,
  /** In and out: the extended L1ID of the last event built. */
  PreviousL1id = 16,
  /** The trigger history: its address, its capacity less 1, and (in and out) the number of the next entry. */
  History = 20,
  HistoryMask = 24,
  HistoryEnd = 28,
  MaxPayloadBytes = 32,
  /** By how much the TTC link's BCIDs are off. */
  TtcBcidOffset = 36,
  LinkCount = 40,
  /** 1 if there are ECRs. The kernel then leaves an L1ID of 0 to the matcher. */
  HasEcr = 44,
  /** Scratch: the event's ids. Its BCID is -1 if no link has one. */
  L1id = 48,
  Bcid = 52,
  StatusWords = 56,
  /** In and out: counts the TTC link's pad words that were passed. */
  TtcPadBytes = 60,
  /** The ROB and ROD headers, 17 words, with all that is the same in every event filled in. */
  Headers = 64,
  /** The start of 96 bytes that each kind of board lays out for itself. */
  Own = 144,
  /** The up to four status words that every event of this call has before its last, which is the orbit. */
  Status = 240,
  Links = 256,
}

export const enum JobLink {
  /** In and out: the next frame. */
  Frame = 0,
  End = 4,
  /** The frame count expected from the board in the call's first event. */
  Count = 8,
  /** The start of 20 bytes that each kind of board lays out for itself. */
  Own = 12,
  /** In and out: counts the pad words that were passed. */
  PadBytes = 32,
  /** The link's `LinkMode`, and the offsets of its ids. */
  LinkMode = 36,
  L1idOffset = 40,
  BcidOffset = 44,
  /** Out: where the last two events' frames begin, indexed by the L1ID's lowest bit. Used to undo a failed event. */
  LastFrames = 48,
  Bytes = 56,
}

export const enum LinkMode {
  InStep,
  Offset,
  /** The link's ids are not checked: the matcher has found that they fit no trigger. */
  OutOfStep,
  Absent,
}
