/** A run's data as hits: each data word or sample, with its fields and the board that sent it. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { monotonicMs } from '../base/clock.js';
import { SrodError } from '../base/errors.js';
import { boardsOf } from '../schema/links.js';
import type { Config } from '../schema/config.js';
import type { Kind } from '../front-ends/kind.js';
import type { HitReader, HitVisitor } from '../front-ends/analysis-support.js';
import { describeDamage, fragmentsOf, RunFileReader } from '../run-files/reading/run-file-reader.js';
import { boardOfLinkIn } from './describe.js';

/** How long to read before yielding, since a scan may have its master in this process. */
const LONGEST_TURN_MS = 20;

/** A word is a hit if it is described with a `channel` and a `link`. */
function describedHitsOf(kind: Kind, { links }: Config): HitReader {
  const boardOf = boardOfLinkIn(kind, links);
  const unknown = boardsOf(links).find(({ id, enabled }) => kind.linkMeans === 'id' && enabled && id === undefined);
  if (unknown) throw new SrodError(`Link ${unknown.name} needs an id, by which its hits are told from the others'.`);
  return (view, visit) => {
    const fragment = view.toFragment();
    for (const [at, fields] of (kind.describePayload(fragment) ?? []).entries())
      if (typeof fields.link === 'number' && 'channel' in fields)
        visit(boardOf(fields.link), fragment.payload[at], fields);
  };
}

export interface RunVisitor {
  /** Called at the start of each event, before its hits. */
  event(): void;
  hit: HitVisitor;
}

/** Throws at the first damage. Hits that are of no known board are left out. */
export async function readHits(
  files: readonly string[],
  kind: Kind,
  config: Config,
  visitor: RunVisitor,
): Promise<void> {
  const read = kind.createHitReader?.(config) ?? describedHitsOf(kind, config);
  const boardCount = boardsOf(config.links).length;
  const visit: HitVisitor = (board, word, fields) =>
    void (board >= 0 && board < boardCount && visitor.hit(board, word, fields));
  let turnMs = monotonicMs();
  for (const file of files) {
    for (const item of new RunFileReader(file).items()) {
      if (item.kind === 'damage') throw new SrodError(`${file} is damaged ${describeDamage(item)}.`);
      if (item.kind !== 'event') continue;
      visitor.event();
      for (const fragment of fragmentsOf(item)) read(fragment, visit);
      if (monotonicMs() - turnMs < LONGEST_TURN_MS) continue;
      await nextTurn();
      turnMs = monotonicMs();
    }
  }
}
