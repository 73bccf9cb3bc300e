/** The memory that a kernel shares with its caller. All positions are byte offsets. */

/** What a call is to do, and what it has done. The kernel updates the fields that say so. */
export const enum Job {
  /** In and out: where the next fragment goes. The batch is full from `OutFull` on. */
  Out = 0,
  OutFull = 4,
  /** In and out: the next TTC frame, or 0 if the events have none. */
  Ttc = 8,
  TtcEnd = 12,
  /** In and out. */
  PreviousL1id = 16,
  /** The ids of built triggers: where they lie, their capacity less 1, and (in and out) the number of the next. */
  History = 20,
  HistoryMask = 24,
  HistoryEnd = 28,
  MaxPayloadBytes = 32,
  LinkMasks = 36,
  LinkCount = 40,
  /** 1 if an L1ID of 0 takes the matching rule, since it may follow an ECR. */
  HasEcr = 44,
  /** Scratch: the event's ids. Its BCID is -1 if no link has one. */
  L1id = 48,
  Bcid = 52,
  /** In and out: counts the TTC link's pad words that were passed. */
  TtcPadBytes = 60,
  /** The ROB and ROD headers, 17 words, with all that is the same in every event filled in. */
  Headers = 64,
  /** From here on, each kind has 96 bytes of its own. */
  Own = 144,
  /** By how much the TTC link's BCIDs are off. */
  TtcBcidOffset = 248,
  /** Of every event. */
  Flags = 252,
  Links = 256,
}

export const enum JobLink {
  /** In and out: the next frame. */
  Frame = 0,
  End = 8,
  /** The board's own count in the next frame that the call began with. */
  Count = 12,
  /** From here on, each kind has 16 bytes of its own. */
  Own = 16,
  /** In and out: counts the pad words that were passed. */
  PadBytes = 32,
  /** Its `LinkMode`, and by how much its ids are off. */
  LinkMode = 36,
  L1idOffset = 40,
  BcidOffset = 44,
  /** Out: where the frames of the last two events begin, by their L1ID's lowest bit. A failed event goes back to its own. */
  LastFrames = 48,
  Bytes = 56,
}

export const enum LinkMode {
  InStep,
  Offset,
  /** Its ids are not to be checked: the matching has found that they fit no trigger. */
  OutOfStep,
  Absent,
}
