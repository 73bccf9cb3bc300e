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
  /** Scratch: for each bunch, what is added to a triple's template to give its four words. */
  BunchSteps = 48,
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
  /** For the decoded payload: the bits that all the board's words share, and its `KernelCell` rows, one an address. */
  BoardBits = 16,
  Table = 20,
  /** XORed with each data word as it is copied. For the decoded payload, it turns the data mark into the link's number. */
  Flip = 24,
  Bytes = 32,
}

/** How a cell's triple makes four words: two position words, each with its angle word. Any other cell makes the first. */
export const enum KernelCell {
  /** For each byte of the triple's tracks, the byte of this cell that goes there, or -1. */
  Placement = 0,
  /** A track's part of each word is `(track * factor >> 16) & mask`. */
  Factors = 16,
  Masks = 32,
  /** Of the first word. */
  Template = 48,
  /** The bytes that count, of the first two words and of all four. Each is indexed by the mask of empty tracks. */
  FirstBytes = 52,
  OutBytes = 56,
  /** With itself: 3, 2 or 1 for a track's cell, 1 for any other, and 0 for an unknown one. */
  CellsToTripleEnd = 60,
  Bytes = 64,
}

/** A frame's cells are all different, so an event that is in order has no more than this. */
export const enum KernelLimit {
  Cells = 1 << 14,
}
