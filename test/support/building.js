import { CoreRig } from './core-rig.js';
import { makeFrames } from './spec.js';

/** Consecutive triggers with the given data words for each board. */
export const triggersWith = (events, bcid = 0x123) =>
  events.map((data, l1id) => ({ ecr: 0, l1id, bcid, orbit: 9, type: 0x81, data }));

export function build(triggers, settings = {}) {
  return new CoreRig({ boards: triggers[0].data.length, ...settings }).feed(makeFrames(triggers)).pause();
}

/** The same event twice: the first of a run is built in JavaScript, and a clean second one in the kernel. */
export const buildTwice = (data, settings, bcid) => build(triggersWith([data, data], bcid), settings).fragments;
