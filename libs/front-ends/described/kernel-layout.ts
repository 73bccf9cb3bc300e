/** What the described boards' kernel has in its job, beside what all kernels have. All positions are byte offsets. */
import { Job, JobLink } from '../../kernel/job.js';

export const enum BlockJob {
  /** Scratch: counts the events that were begun. */
  Attempt = Job.Own,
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
  /** For a tag: its `KernelTag`. */
  Tag = 12,
  Bytes = 16,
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
  EventId = 16,
  Count = 32,
  BoardId = 48,
  IsBigEndian = 64,
  Times = 68,
  Plus = 72,
  /** The least and the most that the size field may say. */
  LeastSize = 76,
  SizeRange = 80,
  HeaderBytes = 84,
  /** Three lists back to back, each up to where the next begins: header marks, end marks, and tags. */
  HeaderMarks = 88,
  EndMarks = 92,
  Tags = 96,
  TagsEnd = 100,
  Bytes = 104,
}
