/** What the described boards' kernel has in its job, beside what all kernels have. All positions are byte offsets. */
import { Job, JobLink } from '../../kernel/job.js';

export const enum BlockJob {
  /** Scratch: the number of rounds begun. */
  Round = Job.Own,
  /** Scratch: for each link, `BlockLimit.StartsBytes` that say where a round's frames start, and where the last ends. */
  Starts = Job.Own + 4,
  /** Whether any board has an id, a size or a tag in pieces. */
  HasPieces = Job.Own + 12,
}

export const enum BlockLimit {
  MostEvents = 128,
  /** An odd number of cache lines, so that the links' lists do not push each other out. */
  StartsBytes = 4 * MostEvents + 64,
}

export const enum BlockLink {
  /** The address of the board's `KernelType`. */
  Type = JobLink.Own,
  /** The first word of the board's block in the payload. */
  BlockHeader = JobLink.Own + 4,
  /** What the board's L1IDs count from. */
  Origin = JobLink.Own + 8,
  /** The board id that its frames must have, and a mask that is 0 if any will do. */
  BoardId = JobLink.Own + 12,
  BoardIdMask = JobLink.Own + 16,
}

/** A field is `(word >>> Shift) & Mask` of the four bytes at `At`, in its byte order. A mask of 0 means no field. */
export const enum KernelField {
  At = 0,
  Shift = 4,
  Mask = 8,
  /** For a tag: the address of its `KernelTag`. */
  Tag = 12,
  /** For a field in pieces: the address of a shift and a width for each, the highest first, and then a width of 0. */
  Pieces = 16,
  Bytes = 20,
}

/** The marks in 16 bytes of a frame, as they lie on the link. */
export const enum KernelMark {
  Mask = 0,
  Value = 16,
  At = 32,
  Bytes = 36,
}

/** Scratch: a tag's value in each event of a round, and the `BlockJob.Round` in which those were set. */
export const enum KernelTag {
  Round = 0,
  /** 1 if the values are the TTC frames' BCIDs. */
  IsBcid = 4,
  Values = 8,
  Bytes = Values + 4 * BlockLimit.MostEvents,
}

export const enum KernelType {
  /** Three ids are checked at once, one SIMD lane each: the event id, the frame count and the board id. */
  IdPlaces = 0,
  IdMasks = 16,
  /** The lowest bit of each mask. */
  IdUnits = 32,
  /** The shuffle that puts each lane's bytes in order. */
  ByteOrder = 48,
  Size = 64,
  /** With `BlockJob.HasPieces`, the ids are read by these three fields instead. */
  IdFields = 84,
  IsBigEndian = 144,
  Times = 148,
  Plus = 152,
  /** The smallest value that the size field may have, and the range above that. */
  LeastSize = 156,
  SizeRange = 160,
  HeaderBytes = 164,
  /** Where three lists end, which lie back to back from `Marks` on: header marks, end marks, and tags. */
  EndMarks = 168,
  Tags = 172,
  TagsEnd = 176,
  /** The first mark always covers the frame's first 16 bytes. */
  Marks = 180,
}
