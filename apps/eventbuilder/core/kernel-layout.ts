/** The memory that the fast path's kernel shares with its caller. All positions are byte offsets. */

/** What a call is to do, and what it has done. The kernel updates the fields that say so. */
export const enum Job {
  /** In and out: where the next fragment goes. The batch is full from `OutFull` on. */
  Out = 0,
  OutFull = 4,
  /** In and out: the next TTC frame. */
  Ttc = 8,
  TtcEnd = 12,
  /** In and out. */
  PreviousL1id = 16,
  /** The keys of built triggers: where they lie, their capacity less 1, and (in and out) the number of the next. */
  History = 20,
  HistoryMask = 24,
  HistoryEnd = 28,
  MaxPayloadBytes = 32,
  LinkMasks = 36,
  LinkCount = 40,
  /** Scratch room for an event's cells, or 0 for the raw payload. */
  Cells = 44,
  /** Scratch: for each bunch, its BCID where an angle word has it, as a pair of words. */
  BunchBcids = 48,
  /** The ROB and ROD headers, with all that is the same in every event filled in. */
  Headers = 80,
  Links = 160,
}

export const enum JobLink {
  /** In and out: the next frame. */
  Frame = 0,
  /** Scratch: the frame after that. */
  NextFrame = 4,
  End = 8,
  Slid = 12,
  /** For the decoded payload: the board's bits in both words of a pair, and its table of `KernelCell` rows. */
  BoardBits = 16,
  Table = 24,
  Bytes = 32,
}

/** How one cell is decoded. A pair is a position word and its angle word, as one 64-bit value. */
export const enum KernelCell {
  PairTemplate = 0,
  /** Picks the pair's fields out of `track | track << AngleShift`. */
  PairMask = 8,
  AngleShift = 16,
  /** The cell's place among the three that hold two tracks, or 0. */
  Place = 17,
  /** 8 for a track's two words, 4 for any other word, and 0 for an unknown cell. */
  OutBytes = 18,
  /** A bit above the cell's own that makes a word even of a cell that is 0. Not for tracks. */
  Presence = 20,
  Bytes = 32,
}

/** A frame's cells are all different, so an event that is in order has no more than this. */
export const enum KernelLimit {
  Cells = 1 << 14,
}
