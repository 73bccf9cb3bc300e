/** What Sector Logic's kernel has in its job, beside what all kernels have. All positions are byte offsets. */
import { Job, JobLink } from '../../kernel/job.js';

export const enum CellJob {
  /** Scratch: for each bunch, what is added to a triple's template to give its four words. */
  BunchSteps = Job.Own,
  /** Scratch room for an event's cells, or 0 for the raw payload. */
  Cells = Job.Own + 64,
  /** Scratch room for one `DecodedCell` for each cell. */
  DecodedCell = Job.Own + 68,
}

/** A cell's four words, and how many bytes are valid: of the first two words, and of all four. */
export const enum DecodedCell {
  Words = 0,
  FirstBytes = 16,
  OutBytes = 20,
  Bytes = 32,
}

export const enum CellLink {
  Slid = JobLink.Own,
  /** For the decoded payload: the bits that all the board's words share, and its `KernelCell` rows, one an address. */
  BoardBits = JobLink.Own + 4,
  Table = JobLink.Own + 8,
  /** XORed with each data word as it is copied. For the decoded payload, it turns the data mark into the link's number. */
  Flip = JobLink.Own + 12,
}

/** How a cell's triple makes four words: two position words, each with its angle word. Any other cell makes the first. */
export const enum KernelCell {
  /** For each byte of the triple's tracks, the byte of this cell that goes there, or -1. */
  Placement = 0,
  /** A track's part of each word is `(track * factor >> 16) & mask`. */
  Factors = 16,
  Masks = 32,
  /** The fixed bits of the first word. */
  Template = 48,
  /** How many bytes are valid, of the first two words and of all four. Each is indexed by the mask of empty tracks. */
  FirstBytes = 52,
  OutBytes = 56,
  /** Cells left in the triple, with this one: 3, 2 or 1 for a track's cell, 1 for any other, 0 for an unknown one. */
  CellsToTripleEnd = 60,
  Bytes = 64,
}

/** A frame's cells are all different, so an event that is in order has no more than this. */
export const enum KernelLimit {
  Cells = 1 << 14,
}
