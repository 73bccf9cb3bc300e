/** Frees a link whose first frames fit no trigger, such as stale ones, while those behind them are up to date. */
import { NONE, type Past } from '../rule/evidence.js';
import { FoundFrame, FrameFinder } from './frame-finder.js';
import type { Link } from './link.js';

/** A shorter id or count fits some recent trigger by chance. */
const LEAST_MASK = 0xfff;
/** How far the link may be behind the last trigger, if its BCIDs show which trigger a frame is of. */
const MOST_AGE = 256;
/** With two bunches, so many agree by chance once in 65,536 times. */
const FRAMES_TO_AGREE = 16;

interface Present {
  position: number;
  age: number;
  count: number;
}

/** The age of the recent trigger that the frame is of, or NONE. */
function ageOf(link: Link, frame: FoundFrame, built: Past): number {
  const [path] = link.paths;
  const ageBy = (id: number): number => ((id - frame.l1id + (link.origin ?? 0)) & link.l1idMask) >>> 0;
  const age = link.countMask === 0 ? ageBy(built.idAt(1)) + 1 : path.slack - path.lostBefore(link, frame);
  if (!frame.isWhole || !frame.hasIds || age < 1 || age > Math.min(MOST_AGE, built.depth)) return NONE;
  const bcid = link.hasBcid ? built.bcidAt(age) : NONE;
  return ageBy(built.idAt(age)) === 0 && (bcid === NONE || bcid === frame.bcid) ? age : NONE;
}

/** The end of the last few frames in a row that are of the latest triggers. */
function findPresent(link: Link, built: Past): Present | undefined {
  const [finder, frame] = [new FrameFinder(link.ring, link.view, link.format), new FoundFrame()];
  let present: Present | undefined;
  let [inRow, lastAge] = [0, NONE];
  for (finder.restartAt(link.position, false); finder.find(frame);) {
    const age = ageOf(link, frame, built);
    inRow = age === NONE ? 0 : age === lastAge - 1 ? inRow + 1 : 1;
    lastAge = age;
    if (inRow >= FRAMES_TO_AGREE) present = { position: frame.nextPosition, age, count: frame.count };
  }
  return present;
}

/** Only while the other links have run dry does that also show that the link is in step with them. */
export function catchUp(link: Link, built: Past, areOthersDry: boolean): void {
  const [path] = link.paths;
  const isLongEnough = (link.countMask || link.l1idMask) >>> 0 >= LEAST_MASK;
  const hasOrigin = link.origin !== undefined && (link.countMask === 0 || path.count !== NONE);
  const present = isLongEnough && hasOrigin && !link.isTtc ? findPresent(link, built) : undefined;
  // A counter that is steadily behind also fits recent triggers, but not the very last.
  if (!present || (present.age > 1 && !link.doBcidsShowPlace(built))) return;
  const sizeBytes = (present.position - link.position) | 0;
  link.fault('stray', () => `got ${sizeBytes} bytes of frames that fit no trigger, or came behind such frames`);
  link.startAfresh(present.position);
  link.isPlaceInDoubt = !areOthersDry;
  path.isLossUnseen = false;
  path.gap = path.lost = path.slack = 0;
  path.miss(built.count - present.age + 1, present.age - 1);
  path.countOn(link, present.count);
}
