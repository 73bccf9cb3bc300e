/** What the MDT kernel has in its job, beside what all kernels have. All positions are byte offsets. */
import { Job, JobLink } from '../../kernel/job.js';

export const enum ChamberJob {
  /** Bit n is set if words of type n go into the payload. */
  PassedTypes = Job.Own,
  /** The payload's first and last word, with 0 for the L1ID and the count. */
  BeginOfEvent = Job.Own + 4,
  EndOfEvent = Job.Own + 8,
}

export const enum ChamberLink {
  LinkWord = JobLink.Own,
  /** The link's error word for its lasting state, or 0, and the word that it gets when a TDC reports errors. */
  ErrorWord = JobLink.Own + 4,
  WarningWord = JobLink.Own + 8,
  /** Scratch: whichever of those two the current event has. */
  EventErrorWord = JobLink.Own + 12,
}
