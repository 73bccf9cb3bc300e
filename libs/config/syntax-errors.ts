import type { YAMLError } from 'yaml';

interface SyntaxProblem {
  offset: number;
  message: string;
}

export const NO_COMMENTS = 'JSON has no comments, and those of YAML begin with #';
export const FOREIGN_COMMENT = /(?<=^|[ \t])\/[/*]/m;

/** The parser takes these for keys or values, and then complains of something else. */
const STRAY_LINES: [RegExp, string][] = [
  [/^```/m, 'the text was copied with its code fence. Remove that line'],
  [FOREIGN_COMMENT, NO_COMMENTS],
];

/** JSON is YAML too, but its author does not think of it so. */
export function isJson(path: string, source: string): boolean {
  return /\.json$/i.test(path) || /^\s*\{\s*"/.test(source);
}

/** In JSON's own words, if those say where. Otherwise the problem is taken to be at `offset`. */
export function jsonProblemOf(source: string, offset: number): SyntaxProblem | undefined {
  try {
    return void JSON.parse(source);
  } catch (error) {
    const [, message, position] = /^([^"]*?)(?: in JSON)? at position (\d+)/.exec((error as Error).message) ?? [];
    if (message) return { message, offset: Math.min(Number(position), source.trimEnd().length) };
    return { offset, message: 'a comma, a quote or a bracket is missing or too many' };
  }
}

export function syntaxProblemOf(path: string, source: string, { code, pos, message }: YAMLError): SyntaxProblem {
  if (code === 'MULTIPLE_DOCS')
    return { offset: pos[0], message: 'a second document begins here, and only one is read' };
  const language = isJson(path, source) ? 'JSON' : 'YAML';
  const stray = STRAY_LINES.map(([pattern, cause]) => ({ offset: source.search(pattern), message: cause })).find(
    ({ offset }) => offset >= 0 && (language === 'JSON' || /^\s*[`/]/.test(source)),
  );
  const problem = stray ??
    (language === 'JSON' ? jsonProblemOf(source, pos[0]) : undefined) ?? { offset: pos[0], message };
  return { ...problem, message: `this is not valid ${language}: ${problem.message}` };
}
