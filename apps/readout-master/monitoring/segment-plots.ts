import { type FlaggedEvent, NO_QUALITY, type PlotApi } from '../../../libs/analysis/live/quality.js';
import { Refusal } from '../../../libs/base/errors.js';
import { type Remote, remoteOf } from '../../../libs/base/pending-calls.js';
import { recordedCauses } from '../../../libs/run-files/stored/blame.js';
import type { ConfiguredSegment } from '../configured-segment.js';

/** Where a fragment does not tell which link caused a flag, the run's account does. */
function withCauses(flagged: FlaggedEvent[], { run }: ConfiguredSegment): FlaggedEvent[] {
  const ranges = (flagged.length > 0 && run?.flagRanges) || [];
  return flagged.map((one) => {
    if (one.runNumber !== run?.number) return one;
    const number = one.event + (run.before?.earlier.events ?? 0);
    const recorded = one.flags.map(
      (flag) => [flag, recordedCauses(ranges, flag, one.extendedL1id, { number, isAsRecorded: true })] as const,
    );
    return {
      ...one,
      event: number,
      causes: { ...Object.fromEntries(recorded.filter(([, links]) => links.length > 0)), ...one.causes },
    };
  });
}

/** Without a configured segment there is no monitor, and so nothing to show. */
export function plotsOf(segment: ConfiguredSegment | undefined): Remote<PlotApi> {
  const monitor =
    segment?.monitor.api ?? remoteOf<PlotApi>(() => Promise.reject(new Refusal('That needs a configured cluster.')));
  return {
    async quality(choice) {
      const quality = segment && (await monitor.quality(choice));
      return quality ? { ...quality, flagged: withCauses(quality.flagged, segment) } : NO_QUALITY;
    },
    histograms: async () =>
      segment ? monitor.histograms() : { histograms: {}, events: 0, eventsSeen: 0, flaggedEvents: 0 },
    reset: async (what) => (segment || what.histogram ? monitor.reset(what) : undefined),
    setHistogram: monitor.setHistogram,
    setReference: monitor.setReference,
  };
}
