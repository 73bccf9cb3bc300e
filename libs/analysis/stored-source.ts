/** Finds the decoder for a segment of a stored run. */
import type { FragmentView } from '../formats/fragment.js';
import type { Decoder } from '../front-ends/analysis-support.js';
import { DESCRIBED } from '../front-ends/described/stand.js';
import type { WordFields } from '../front-ends/front-end.js';
import type { Kind } from '../front-ends/kind.js';
import { WordDecoder } from '../front-ends/word-decoder.js';
import { EventDecoder } from '../quantities/event-decoder.js';
import { isStandIn } from '../run-files/stored/readable-run.js';
import type { StoredSegment } from '../run-files/stored/stored-segment.js';
import type { Physics } from '../schema/physics.js';
import type { DecodedSource } from './plots/run-plots.js';

/** A segment of a stored run, the kinds that may know its fragments, and what is to be computed from them. */
export interface SegmentAnalysis {
  segment: StoredSegment;
  kinds: readonly Kind[];
  physics: Physics;
}

function* wordsOf(kind: Kind, fragments: Iterable<FragmentView>): Generator<WordFields> {
  for (const fragment of fragments) yield* kind.describePayload(fragment.toFragment()) ?? [];
}

/**
 * The decoder of the first kind that knows a fragment of the first event, or else of the run's
 * record. With `allFragments`, a kind that only names its words has just the tables and columns that occur in them.
 */
export function sourceOf(
  segment: StoredSegment,
  kinds: readonly Kind[],
  allFragments?: () => Iterable<FragmentView>,
): DecodedSource {
  const config = segment.record?.config;
  const setup = { ...config, links: segment.links };
  const sourceWith = (kind?: Kind, payload?: Decoder): DecodedSource => ({
    kind,
    setup,
    decoder: new EventDecoder(payload, segment.boardNames),
  });
  const firstFragments = segment.firstFragments.filter((view) => !isStandIn(view));
  const wordsDecoder = (kind: Kind): Decoder =>
    new WordDecoder(kind, segment.links, allFragments ? wordsOf(kind, allFragments()) : kind.exampleWords);
  if (firstFragments.length === 0) {
    const recorded = kinds.find(({ name }) => name === (config?.frontEnd ?? (segment.stand && DESCRIBED)));
    if (recorded) return sourceWith(recorded, recorded.createDecoder?.(setup) ?? wordsDecoder(recorded));
    // A stand-in of ours has the version of its segment's fragments.
    firstFragments.push(...segment.firstFragments);
  }
  for (const first of firstFragments) {
    for (const kind of kinds) {
      const own = kind.createDecoder?.(setup, first);
      if (own) return sourceWith(kind, own);
      if (kind.describePayload(first.toFragment())) return sourceWith(kind, wordsDecoder(kind));
    }
  }
  return sourceWith();
}
