import { monotonicMs, waitUntil } from '../../libs/base/clock.js';
import { SrodError } from '../../libs/base/errors.js';
import { BUILDER_COUNTERS } from '../../libs/runtime/counters/layouts.js';
import { Wire } from '../../libs/formats/wire.js';
import type { RingReader } from '../../libs/ring/ring-reader.js';
import type { BuilderParts } from './core/builder-parts.js';

const QUIET_MS = 100;
const TIMEOUT_MS = 10_000;

function holdsOnlyPadding(ring: RingReader): boolean {
  for (let position = ring.start; position !== ring.end; position = (position + 1) | 0) {
    if (ring.bytes[ring.offsetOf(position)] !== Wire.PadByte) return false;
  }
  return true;
}

/** With triggers held, discards and counts what the links send, until `quietLinks` have been quiet for 100 ms. */
export async function discardStaleData(
  { rings, config, log }: BuilderParts,
  counters: Float64Array,
  quietLinks: readonly number[],
  heldSinceMs = monotonicMs(),
): Promise<void> {
  const lastNoiseMs = new Map([...rings.keys()].map((link) => [link, heldSinceMs]));
  const noisyLinks = (): number[] =>
    [...lastNoiseMs].flatMap(([link, ms]) => (monotonicMs() - ms < QUIET_MS ? link : []));
  let staleBytes = 0;
  const isQuiet = await waitUntil(() => {
    for (const [link, ring] of rings) {
      ring.refresh();
      if (!holdsOnlyPadding(ring) && quietLinks.includes(link)) lastNoiseMs.set(link, monotonicMs());
      for (const field of [BUILDER_COUNTERS.link.takenBytes, BUILDER_COUNTERS.link.staleBytes])
        BUILDER_COUNTERS.row(counters, link)[field] += ring.bytesFrom(ring.start);
      staleBytes += ring.bytesFrom(ring.start);
      ring.release(ring.end);
    }
    return noisyLinks().length === 0;
  }, TIMEOUT_MS);

  if (staleBytes > 0) log.write('INFO', 'staleData', `Discarded ${staleBytes} stale bytes that came before the start.`);
  if (isQuiet) return;
  const names = noisyLinks().map((link) => config.links[link].name);
  throw new SrodError(
    `${names.join(', ')} kept sending for ${TIMEOUT_MS / 1000} s although ${config.busy.line ? 'busy is held' : 'no run has begun'}. ` +
      `Check that ${config.busy.line ? 'busy.line stops' : 'the stop steps stop'} the triggers, or remove the link.`,
  );
}
