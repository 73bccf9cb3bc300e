/** What Sector Logic's kernel has in its job, beside what all kernels have. All positions are byte offsets. */
import { Job, JobLink } from '../../kernel/job.js';

export const enum CellJob {
  /** The address of the `CellNotes`, or 0 for the raw payload. */
  Notes = Job.Own,
  /** The address of the rows, as `CellIndex` orders them. */
  Table = Job.Own + 4,
  /** For each link, the highest byte of what all its words share. */
  BoardBytes = Job.Own + 16,
}

export const enum CellLink {
  Slid = JobLink.Own,
  /** XORed with each data word as it is copied. For the decoded payload, it turns the data mark into the link's number. */
  Flip = JobLink.Own + 4,
}

/** Scratch: three lists with a word for each of an event's cells. They begin at different places in the cache. */
export const enum CellNotes {
  /** A frame's cells are all different, so an event that is in order has no more than this. */
  MostCells = 1 << 14,
  /** The address of the cell's row, plus its `CellIndex.Distance`. */
  Rows = 0,
  /** The bits of its board and its bunch, and its crossing's BCID. */
  SharedBits = 4 * MostCells + 1024,
  Cells = 2 * SharedBits,
}

/** Where a cell's row is in the table. */
export const enum CellIndex {
  /** How far on the next cell is, up to 3. It is 0 if the two are out of order, or this one has no known bunch. */
  Distance = 3,
  Address = 0xff << 6,
  Forward = 1 << 14,
  LowByteIsZero = 1 << 15,
  HighByteIsZero = 1 << 16,
  Bytes = 1 << 17,
}

/**
 * The four words that a cell makes by itself, of which `OutBytes` count: one word, a track's two, or those of two tracks.
 * A track cell of zeros makes none, so its row is free to have the words in their places among its triple's four.
 */
export const enum KernelCell {
  /** The cell's part of each word is `(cell * factor >> FactorShift) & mask`. */
  Factors = 0,
  Masks = 16,
  Templates = 32,
  /** By distance. Negative if the next cell is of the same triple, or if this one cannot be decoded. */
  OutBytes = 48,
  /** Cells left in the triple, with this one: 3, 2 or 1 for a track's cell, 1 for any other, 0 for an unknown one. */
  CellsToTripleEnd = 52,
  Bytes = 64,
  FactorShift = 14,
}
