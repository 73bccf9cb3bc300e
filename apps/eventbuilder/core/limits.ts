import type { Config } from '../../../libs/config/schema.js';
import type { FrontEnd } from '../../../libs/front-ends/front-end.js';

/** The times and sizes that bound the slow path. All follow from the configuration. */
export interface Limits {
  /** A frame that fits a trigger within this many is taken to be early or late, rather than misnumbered. */
  nearbyTriggers: number;
  /** Whether frames carry so few bits of the L1ID that they often fit a trigger by chance. */
  isL1idShort: boolean;
  /** How long a trigger waits for a frame. */
  silenceMs: number;
  /** How long a doubtful frame waits for the frames and triggers after it, which may explain it. */
  doubtMs: number;
  /** The wait for a link that is known to be in trouble. It outlasts the 500 ms stall after one lost packet. */
  briefWaitMs: number;
  /** With this much unread in a ring, the writer may be held up, so nothing more can be counted on to come. */
  backlogBytes: number;
  /** With this much unread, a ring can keep busy on. Infinite without a busy line. */
  busyBytes: number;
}

export function limitsOf({ linkTimeoutMs, ringBytes, busy }: Config, { l1idBits }: FrontEnd): Limits {
  return {
    nearbyTriggers: Math.min(512, 2 ** (l1idBits - 1)),
    isL1idShort: l1idBits < 8,
    silenceMs: linkTimeoutMs,
    doubtMs: Math.min(linkTimeoutMs, 2000),
    briefWaitMs: Math.min(linkTimeoutMs, 600),
    backlogBytes: ringBytes / 4,
    busyBytes: busy.line ? busy.releaseAt * ringBytes : Infinity,
  };
}
