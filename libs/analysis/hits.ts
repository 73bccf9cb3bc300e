/** A run's data as hits: each data word or sample, with its fields and the board that sent it. */
import { SrodError } from '../base/errors.js';
import { Turns } from '../base/turns.js';
import { boardsOf } from '../schema/links.js';
import type { Config } from '../schema/config.js';
import type { FragmentView } from '../formats/fragment.js';
import type { Kind } from '../front-ends/kind.js';
import type { WordFields } from '../front-ends/front-end.js';
import { eventDecoderOf } from '../quantities/event-decoder.js';
import { describeDamage, fragmentsOf, RunFileReader } from '../run-files/reading/run-file-reader.js';
import { INDEX, type Rows, WORD } from '../tables/rows.js';

function fieldsOf(rows: Rows, row: number): WordFields {
  const fields: WordFields = { type: rows.table.hitType as string };
  for (const [at, column] of rows.table.columns.entries()) {
    const value = rows.get(at, row);
    if (value !== null && column !== INDEX && column !== WORD) fields[column.name] = value;
  }
  return fields;
}

export interface RunVisitor {
  /** Called at the start of each event, before its hits. */
  event(): void;
  /** `board` is a position among the boards. A waveform's sample has no `word`. */
  hit(board: number, word: number | undefined, fields: WordFields): void;
}

/** Throws at the first damage. Hits that are of no known board are left out. */
export async function readHits(
  files: readonly string[],
  kind: Kind,
  config: Config,
  visitor: RunVisitor,
): Promise<void> {
  const unknown = boardsOf(config.links).find(
    ({ id, enabled }) => kind.linkMeans === 'id' && enabled && id === undefined,
  );
  if (unknown) throw new SrodError(`Link ${unknown.name} needs an id, by which its hits are told from the others'.`);
  const decoder = eventDecoderOf(kind, config);
  const visit = (rows: Rows): void => {
    for (let row = 0; row < rows.count; row++) {
      const [board, word, fields] = [rows.boards[row], rows.words[row], fieldsOf(rows, row)];
      // Of a kind that only names its words, those with a channel are hits.
      if (board >= 0 && board < decoder.boardNames.length && (kind.createDecoder || 'channel' in fields))
        visitor.hit(board, Number.isNaN(word) ? undefined : word, fields);
    }
  };
  for (const rows of decoder.tables) if (rows.table.hitType) rows.addReader(visit);
  if (decoder.payload) decoder.payload.onNewTable = (rows) => rows.addReader(visit);
  await readFragments(files, (fragment) => {
    visitor.event();
    decoder.read(fragment, 0);
  });
}

/** For a segment's own files, whose events have one fragment each. Throws at the first damage. */
export async function readFragments(
  files: readonly string[],
  visit: (fragment: FragmentView, event: number) => void,
): Promise<void> {
  let events = 0;
  // A scan may have its master in this process.
  const turns = new Turns();
  for (const file of files) {
    for (const item of new RunFileReader(file).items()) {
      if (item.kind === 'damage') throw new SrodError(`${file} is damaged ${describeDamage(item)}.`);
      if (item.kind !== 'event') continue;
      events++;
      for (const fragment of fragmentsOf(item)) visit(fragment, events);
      if (turns.isDue) await turns.pass();
    }
  }
}
