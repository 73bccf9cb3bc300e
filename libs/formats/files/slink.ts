/**
 * The `slink` container: each ROD fragment between a begin word and an end word. Over TCP there is no control bit, so
 * the same values can occur inside a fragment, and only the trailer tells a true end word from data.
 */
import { Rod, RodTail } from '../rod.js';

export const enum Slink {
  BeginWord = 0xb0f01234 | 0,
  EndWord = 0xe0f01234 | 0,
}

export function isBeginWord(word: number): boolean {
  return word >>> 16 === Slink.BeginWord >>> 16;
}

export function isEndWord(word: number): boolean {
  return word >>> 16 === Slink.EndWord >>> 16;
}

/** Whether the three words before `end` are a trailer that accounts for exactly the words since `rodStart`. */
export function trailerFits(words: Int32Array, rodStart: number, end: number): boolean {
  const bodyWords = end - rodStart - Rod.HeaderWords - Rod.TrailerWords;
  const statusWords = words[end + RodTail.StatusWords];
  const payloadWords = words[end + RodTail.PayloadWords];
  return (
    bodyWords >= 0 &&
    (statusWords | payloadWords) >= 0 &&
    statusWords + payloadWords === bodyWords &&
    words[end + RodTail.StatusPosition] >>> 1 === 0
  );
}

/** Whether the next fragment, with its begin word, starts at `at`. */
export function startsFragment(words: Int32Array, at: number): boolean {
  return isBeginWord(words[at]) && words[at + 1] === Rod.Marker && words[at + 2] === Rod.HeaderWords;
}
