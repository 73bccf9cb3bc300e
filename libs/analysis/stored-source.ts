/** Finds the decoder for a stored run. */
import type { FragmentView } from '../formats/fragment.js';
import type { Decoder } from '../front-ends/analysis-support.js';
import type { WordFields } from '../front-ends/front-end.js';
import type { Kind } from '../front-ends/kind.js';
import { WordDecoder } from '../front-ends/word-decoder.js';
import { EventDecoder } from '../quantities/event-decoder.js';
import type { RunReader } from '../run-files/stored/run-reader.js';
import type { DecodedSource } from './plots/run-plots.js';

function* wordsOf(kind: Kind, fragments: Iterable<FragmentView>): Generator<WordFields> {
  for (const fragment of fragments) yield* kind.describePayload(fragment.toFragment()) ?? [];
}

/**
 * The decoder of the first kind that knows a fragment of the first event, or else of the run's
 * record. With `allFragments`, a kind that only names its words has just the tables and columns that occur in them.
 */
export function sourceOf(
  run: RunReader,
  kinds: readonly Kind[],
  allFragments?: () => Iterable<FragmentView>,
): DecodedSource {
  const config = run.record?.config;
  const setup = { ...config, links: run.links };
  const sourceWith = (kind?: Kind, payload?: Decoder): DecodedSource => ({
    kind,
    setup,
    decoder: new EventDecoder(payload, run.boardNames),
  });
  const firstFragments = run.firstFragments();
  const recorded = kinds.find(({ name }) => name === config?.frontEnd);
  if (firstFragments.length === 0) return sourceWith(recorded, recorded?.createDecoder?.(setup));
  for (const first of firstFragments) {
    for (const kind of kinds) {
      const own = kind.createDecoder?.(setup, first);
      if (own) return sourceWith(kind, own);
      if (!kind.describePayload(first.toFragment())) continue;
      return sourceWith(
        kind,
        new WordDecoder(kind, run.links, allFragments ? wordsOf(kind, allFragments()) : kind.exampleWords),
      );
    }
  }
  return sourceWith();
}
