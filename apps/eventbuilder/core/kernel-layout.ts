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
  /** Scratch: for each bunch, four words with its BCID where angle words have it. */
  BunchBcids = 48,
  /** The ROB and ROD headers, with all that is the same in every event filled in. */
  Headers = 112,
  Links = 192,
}

export const enum JobLink {
  /** In and out: the next frame. */
  Frame = 0,
  /** Scratch: the frame before it, to go back to if the event fails. */
  LastFrame = 4,
  End = 8,
  Slid = 12,
  /**
   * For the decoded payload: the bits that all the board's words share, and where the `KernelCell` row of its
   * address 0 would be, given that its addresses begin with the link's number.
   */
  BoardBits = 16,
  Table = 20,
  /** XORed with each data word as it is copied. For the decoded payload, it turns the data mark into the link's number. */
  Flip = 24,
  Bytes = 32,
}

/** How one cell adds to the four words of its triple: two position words, each with its angle word. */
export const enum KernelCell {
  Templates = 0,
  /** The cell's part of each word is `(cell * factor >> 16) & mask`. */
  Factors = 16,
  Masks = 32,
  /** With itself: 3, 2 or 1 for a track's cell, 1 for any other, and more than any address for an unknown one. */
  CellsToTripleEnd = 48,
  /** The cell's bits that make each track count. */
  FirstTrackBits = 52,
  SecondTrackBits = 54,
  /** Alone in its triple, the cell makes this many bytes: one value for a high byte of 0, then one for any other. */
  OutBytes = 56,
  /** Alone in its triple, it puts the second track here: over the first if it has no part in that. */
  SecondTrackOffset = 58,
  /** Into the job's `BunchBcids`. */
  BunchOffset = 59,
  Bytes = 64,
}

/** A frame's cells are all different, so an event that is in order has no more than this. */
export const enum KernelLimit {
  Cells = 1 << 14,
}
