/** Words as people type them: in any case, and with slips. */

/** Two neighbours that are swapped count as one slip. */
function editDistance(a: string, b: string): number {
  const rows = [[...Array(b.length + 1).keys()]];
  for (let i = 0; i < a.length; i++) {
    const [row, next] = [rows[i], [i + 1]];
    for (let j = 0; j < b.length; j++) {
      const swap = a[i] === b[j - 1] && a[i - 1] === b[j] ? rows[i - 1][j - 1] + 1 : Infinity;
      next.push(Math.min(next[j] + 1, row[j + 1] + 1, row[j] + Number(a[i] !== b[j]), swap));
    }
    rows.push(next);
  }
  return rows[a.length][b.length];
}

/** The known word that `word` is most likely a misspelling of. */
export function nearestWord(word: string, known: readonly string[]): string | undefined {
  const typed = word.slice(0, 64).toLowerCase();
  const [best] = known
    .map((candidate) => ({ candidate, distance: editDistance(typed, candidate.toLowerCase()) }))
    .sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.max(2, best.candidate.length / 2) ? best.candidate : undefined;
}

/** For the end of a message. */
export function suggestion(word: string, known: readonly string[]): string {
  const nearest = nearestWord(word, known);
  return nearest ? `. Did you mean "${nearest}"?` : '';
}

const folded = (word: string): string => word.normalize('NFKC').trim().toLowerCase();

/** The known word that `typed` is exactly, or else all that it is in another case. */
function wordsAmong<Word extends string>(known: readonly Word[], typed: string): Word[] {
  const exact = known.find((word) => word === typed);
  return exact === undefined ? known.filter((word) => folded(word) === folded(typed)) : [exact];
}

/** The known word that `typed` is, in any case. */
export function wordAmong<Word extends string>(known: readonly Word[], typed: string): Word | undefined {
  return wordsAmong(known, typed).at(0);
}

/** Like `wordAmong`, for names that a user has given. Two may differ only in case, and then neither is guessed. */
export function nameAmong(names: readonly string[], typed: string): string | undefined {
  const found = wordsAmong(names, typed);
  return found.length === 1 ? found[0] : undefined;
}
