/** What the Star Switch kernel has in its job, beside what all kernels have. All positions are byte offsets. */
import { Job, JobLink } from '../../kernel/job.js';

export const enum SwitchJob {
  /** Up to four count words, with 0 for the count, and their size. With more than one, the first is the raw block's. */
  CountWords = Job.Own,
  CountBytes = Job.Own + 16,
  /** Scratch for an event's hits, which follow its raw block. */
  Hits = Job.Own + 20,
  HitsEnd = Job.Own + 24,
  /** For each of the eight items: the bits that the hits of such a cell have set. */
  HitBits = Job.Own + 32,
}

export const enum SwitchLink {
  Id = JobLink.Own,
}
