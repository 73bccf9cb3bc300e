/** Matches words as people type them: in any case, and with typos. */
import editDistance from 'damerau-levenshtein';

const folded = (word: string): string => word.normalize('NFKC').trim().toLowerCase();

/** The known word that `word` is most likely a misspelling of. */
export function nearestWord(word: string, known: readonly string[]): string | undefined {
  const typed = folded(word.slice(0, 64));
  const stepsTo = (candidate: string): number => editDistance(typed, folded(candidate)).steps;
  const [nearest] = known.toSorted((one, other) => stepsTo(one) - stepsTo(other));
  return nearest && stepsTo(nearest) <= Math.max(2, nearest.length / 2) ? nearest : undefined;
}

/** A "Did you mean" for the end of a message, or nothing. */
export function suggestion(word: string, known: readonly string[]): string {
  const nearest = nearestWord(word, known);
  return nearest ? `. Did you mean "${nearest}"?` : '';
}

/** The exact match for `typed` among the known words, or else all that match it ignoring case. */
function wordsAmong<Word extends string>(known: readonly Word[], typed: string): Word[] {
  const exact = known.find((word) => word === typed);
  return exact === undefined ? known.filter((word) => folded(word) === folded(typed)) : [exact];
}

/** The known word that matches `typed`, ignoring case. */
export function wordAmong<Word extends string>(known: readonly Word[], typed: string): Word | undefined {
  return wordsAmong(known, typed).at(0);
}

/** Like `wordAmong`, for names that a user has given. Two may differ only in case, and then neither is guessed. */
export function nameAmong(names: readonly string[], typed: string): string | undefined {
  const found = wordsAmong(names, typed);
  return found.length === 1 ? found[0] : undefined;
}
