import { FragmentView } from '#dist/libs/formats/fragment.js';
import { CoreRig } from '../../support/core-rig.js';
import { ttcFrame } from '../../support/spec.js';

/** Event n has L1ID 0x120 + n and BCID 0x300 + 0x10 n. */
export const triggerOf = (event) => ({ ecr: 2, l1id: 0x120 + event, bcid: 0x300 + 0x10 * event, orbit: 9, type: 0x81 });
export const ttcFrames = (count) => Array.from({ length: count }, (_, event) => ttcFrame(triggerOf(event)));

/** Builds `events` events from each link's frames, and lets every time-out pass. */
export function build(settings, links, events = links[0].length) {
  const rig = new CoreRig({ boards: links.length, linkTimeoutMs: 100, ...settings });
  return rig.feed([ttcFrames(events), ...links]).wait(500).fragments;
}

/** The same for one link, whose bytes come in the given pieces. */
export function buildInPieces(settings, pieces, events) {
  const rig = new CoreRig({ boards: 1, ...settings }).feed([ttcFrames(events), []]);
  for (const piece of pieces) rig.feed([[], [piece]]);
  return rig.pause().fragments;
}

/** In two at every byte, and byte by byte. */
export function waysToCut(bytes) {
  const places = [...bytes.keys()];
  return [
    ...places.map((at) => [bytes.subarray(0, at), bytes.subarray(at)]),
    places.map((at) => bytes.subarray(at, at + 1)),
  ];
}

export function viewOf({ words }) {
  const view = new FragmentView();
  view.read(Int32Array.from(words), 0, words.length);
  return view;
}
