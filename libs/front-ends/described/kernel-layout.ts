/** What the described boards' kernel has in its job, beside what all kernels have. All positions are byte offsets. */
import { Job, JobLink } from '../../kernel/job.js';

export const enum BlockJob {
  /** Scratch: counts the events that were begun. */
  Attempt = Job.Own,
  /** Where the sizes of a round's frames are noted, by event and then by link. */
  Sizes = Job.Own + 4,
  HasTags = Job.Own + 8,
}

export const enum Round {
  MostEvents = 128,
}

export const enum BlockLink {
  /** Its `BoardType`. */
  Type = JobLink.Own,
  /** The first word of its blocks. */
  BlockHeader = JobLink.Own + 4,
  /** What its ids count from. */
  Origin = JobLink.Own + 8,
  /** The id that its frames must have, or -1. */
  BoardId = JobLink.Own + 12,
}

/** A field is `(word >>> Shift) & Mask` of the four bytes at `At`, once they are in order. With a mask of 0 it is none. */
export const enum KernelField {
  At = 0,
  Shift = 4,
  Mask = 8,
  /** `1 << Shift`. */
  Unit = 12,
  /** For a tag: its `KernelTag`. */
  Tag = 16,
  Bytes = 20,
}

/** The marks in eight bytes of a frame, as they lie on the link. */
export const enum KernelMark {
  Mask = 0,
  Value = 8,
  At = 16,
  Bytes = 24,
}

/** Scratch: the value that a tag has in an event, beside the number of that attempt to build one. */
export const enum KernelTag {
  Attempt = 0,
  Value = 4,
  /** 1 if the value is the TTC frame's BCID. */
  IsBcid = 8,
  Bytes = 16,
}

export const enum BoardType {
  Size = 0,
  EventId = 20,
  Count = 40,
  BoardId = 60,
  IsBigEndian = 80,
  Times = 84,
  Plus = 88,
  /** The least and the most that the size field may say. */
  LeastSize = 92,
  SizeRange = 96,
  HeaderBytes = 100,
  /** Three lists back to back, each up to where the next begins: header marks, end marks, and tags. */
  HeaderMarks = 104,
  EndMarks = 108,
  Tags = 112,
  TagsEnd = 116,
  Bytes = 120,
}
