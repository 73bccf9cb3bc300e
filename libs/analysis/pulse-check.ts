/** Test pulses should give the same words in every event, and the same as when the boards were last known to be good. */
import { SrodError } from '../base/errors.js';
import { boardsOf } from '../schema/links.js';
import type { Config } from '../schema/config.js';
import type { WordFields } from '../front-ends/front-end.js';
import type { Kind } from '../front-ends/kind.js';
import { readHits } from './hits.js';

/** The most distinct words counted for one link. Data with more are not test pulses. */
const MOST_WORDS = 20_000;

interface WordCount {
  fields: WordFields;
  events: number;
  lastEvent: number;
}

export interface PulseRun {
  events: number;
  /** By link, and then by word. `isCut` if there were too many words to count. */
  links: Map<string, { words: Map<number, WordCount>; isCut: boolean }>;
}

export interface OddWord {
  word: number;
  fields: WordFields;
  /** The share of events that have the word, from 0 to 1. */
  share: number;
  referenceShare?: number;
}

export interface LinkVerdict {
  link: string;
  /** How many words are in every event. */
  steadyWords: number;
  /** The words that are in some events only, or in every event of only one of the two runs. The most telling first. */
  oddWords: OddWord[];
  isCut: boolean;
}

export async function countWords(files: readonly string[], kind: Kind, config: Config): Promise<PulseRun> {
  const boards = boardsOf(config.links).map((link) => ({ link, words: new Map<number, WordCount>(), isCut: false }));
  let events = 0;
  await readHits(files, kind, config, {
    event: () => void events++,
    hit(board, word, fields) {
      if (word === undefined) return;
      const { words } = boards[board];
      const count = words.get(word) ?? { fields, events: 0, lastEvent: 0 };
      if (count.events === 0 && words.size >= MOST_WORDS) return void (boards[board].isCut = true);
      if (count.lastEvent !== events) count.events++;
      count.lastEvent = events;
      words.set(word, count);
    },
  });
  if (events === 0) throw new SrodError(`${files.join(', ')} has no events.`);
  return { events, links: new Map(boards.flatMap((board) => (board.link.enabled ? [[board.link.name, board]] : []))) };
}

export function checkPulses(run: PulseRun, reference?: PulseRun): LinkVerdict[] {
  const names = new Set([...run.links.keys(), ...(reference?.links.keys() ?? [])]);
  return [...names].map((link) => {
    const [own, other] = [run, reference].map((one) => one?.links.get(link)?.words ?? new Map<number, WordCount>());
    const words = [...new Map([...other, ...own])].map(([word, { fields }]): OddWord => ({
      word,
      fields,
      share: (own.get(word)?.events ?? 0) / run.events,
      referenceShare: reference && (other.get(word)?.events ?? 0) / reference.events,
    }));
    // Noise in the reference alone says nothing against this run.
    const isOdd = ({ share, referenceShare = share }: OddWord): boolean =>
      (share > 0 && share < 1) || Math.abs(share - referenceShare) > 0.5;
    const weightOf = ({ share, referenceShare = 0 }: OddWord): number => Math.max(share, referenceShare);
    return {
      link,
      steadyWords: words.filter(({ share }) => share === 1).length,
      oddWords: words.filter(isOdd).sort((a, b) => weightOf(b) - weightOf(a) || a.word - b.word),
      isCut: run.links.get(link)?.isCut ?? false,
    };
  });
}
