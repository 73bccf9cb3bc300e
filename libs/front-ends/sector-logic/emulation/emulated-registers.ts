/** Two registers of the emulated boards. They are srod's invention, and act only if a link's configuration has them. */
import { Random } from '../../../base/random.js';
import { BUNCHES } from '../../../formats/decoding/cell-map.js';
import { dataWord, parseDataWord } from '../../../formats/frames/sector-logic-frame.js';
import type { RegisterBytes } from '../../emulation/crate-model.js';
import type { Patterns } from './cell-patterns.js';

/** The depth of the buffer in which hits wait for their trigger. */
export const DEPTH = 0x20;
/** While this register is not 0, every frame has the same words. */
const TEST_PATTERN = 0x21;

const CURRENT = 1;
/** The range of correct depths, stepped so that the boards of a segment differ. */
const RIGHT_DEPTHS = { least: 2, count: 12, step: 5 };
/** One frame in so many keeps its hits of the other crossings, as background. */
const FRAMES_PER_BACKGROUND = 10;

const bunchOf = (word: number): number => parseDataWord(word).bunchTag >> 2;

export function rightDepthOf(seed: number, slid: number): number {
  return (
    RIGHT_DEPTHS.least + ((new Random(seed).below(RIGHT_DEPTHS.count) + RIGHT_DEPTHS.step * slid) % RIGHT_DEPTHS.count)
  );
}

/** The hits of the current crossing are the muons. A depth that is off shows them in another, or in none. */
function timed(words: number[], muonBunch: number, hasBackground: boolean): number[] {
  const moved = (word: number): number => dataWord(muonBunch, parseDataWord(word).address, parseDataWord(word).cell);
  const muons =
    muonBunch >= 0 && muonBunch < BUNCHES ? words.filter((word) => bunchOf(word) === CURRENT).map(moved) : [];
  const others = words
    .filter((word) => bunchOf(word) !== CURRENT)
    .map((word) =>
      bunchOf(word) === muonBunch ? dataWord(CURRENT, parseDataWord(word).address, parseDataWord(word).cell) : word,
    );
  return [...muons, ...(hasBackground ? others : [])].sort((a, b) => a - b);
}

export function patternsUnder(registers: RegisterBytes, patterns: Patterns, rightDepth: number): Patterns {
  const depth = registers(DEPTH);
  const fullest = (): number[] => patterns.reduce((most, words) => (words.length > most.length ? words : most));
  const sent = registers(TEST_PATTERN) ? [fullest()] : patterns;
  if (depth === undefined) return sent;
  return sent.map((words, frame) => timed(words, CURRENT + depth - rightDepth, frame % FRAMES_PER_BACKGROUND === 0));
}
