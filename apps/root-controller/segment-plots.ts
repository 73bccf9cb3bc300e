/** The plots of a partition are those of its segments' monitors, side by side. */
import { NO_QUALITY, type PlotApi, type Quality } from '../../libs/analysis/live/quality.js';
import type { HistogramReport } from '../../libs/analysis/plots/histogram-report.js';
import { type Remote, remoteOf } from '../../libs/base/pending-calls.js';
import { packAnswer } from '../../libs/run-control/partition/protocol.js';
import type { SegmentPeer } from './segment-peer.js';

type Answers<Answer> = [segment: string, answer: Answer][];

const sum = <Answer>(answers: Answers<Answer>, valueOf: (answer: Answer) => number): number =>
  answers.reduce((total, [, answer]) => total + valueOf(answer), 0);

/** A segment of an earlier release knows only QUALITY, and answers that with less. */
export function plotsOf(peer: SegmentPeer): Remote<PlotApi> {
  return remoteOf<PlotApi>(async (method, argument) => {
    const topic = method === 'quality' ? 'QUALITY' : 'PLOTS';
    const answer = await peer.ask<object | null>({ topic, method, argument: packAnswer(argument) });
    return topic === 'QUALITY' ? { ...NO_QUALITY, ...answer } : answer;
  });
}

function joinedQuality(answers: Answers<Quality>): Quality {
  const all = answers.map(([, quality]) => quality);
  const { menu } = all.find((one) => one.menu.tables.length > 0) ?? NO_QUALITY;
  return {
    ...NO_QUALITY,
    ...all[0],
    events: sum(answers, ({ events }) => events),
    sampledEvents: sum(answers, ({ sampledEvents }) => sampledEvents),
    missedSamples: sum(answers, ({ missedSamples }) => missedSamples),
    flaggedEvents: sum(answers, ({ flaggedEvents }) => flaggedEvents),
    plots: answers.flatMap(([segment, { plots }]) =>
      plots.map((plot) => ({ ...plot, title: `${segment}: ${plot.title}` })),
    ),
    flagged: answers.flatMap(([segment, { flagged }]) => flagged.map((event) => ({ ...event, segment }))),
    menu: { ...menu, links: all.flatMap((one) => one.menu.links) },
    histograms: Object.fromEntries(all.flatMap(({ histograms }) => Object.entries(histograms))),
    names: {
      quantities: [...new Set(all.flatMap(({ names }) => names.quantities))],
      columnsByTable: Object.fromEntries(all.flatMap(({ names }) => Object.entries(names.columnsByTable))),
    },
  };
}

function joinedReport(answers: Answers<HistogramReport>): HistogramReport {
  const named = answers.flatMap(([segment, { histograms }]) =>
    Object.entries(histograms).map(([name, counts]) => [`${segment}/${name}`, counts] as const),
  );
  return {
    histograms: Object.fromEntries(named),
    events: sum(answers, ({ events }) => events),
    eventsSeen: sum(answers, ({ eventsSeen }) => eventsSeen),
    flaggedEvents: sum(answers, ({ flaggedEvents }) => flaggedEvents),
  };
}

/** A change holds for the segments that it fits. It fails only if it fits none. */
export function plotsOfAll(peers: readonly SegmentPeer[]): Remote<PlotApi> {
  async function askAll<Answer>(ask: (plots: Remote<PlotApi>) => Promise<Answer>): Promise<Answers<Answer>> {
    const results = await Promise.allSettled(peers.map((peer) => ask(plotsOf(peer))));
    const answers = results.flatMap((result, nth): Answers<Answer> =>
      result.status === 'fulfilled' ? [[peers[nth].name, result.value]] : [],
    );
    if (answers.length === 0 && results[0]?.status === 'rejected') throw results[0].reason;
    return answers;
  }
  return {
    quality: async (choice) => joinedQuality(await askAll((plots) => plots.quality(choice))),
    histograms: async () => joinedReport((await askAll((plots) => plots.histograms())).filter(([, report]) => report)),
    reset: async (what) => void (await askAll((plots) => plots.reset(what))),
    setReference: async (reference) => void (await askAll((plots) => plots.setReference(reference))),
    async setHistogram(histogram) {
      const answers = (await askAll((plots) => plots.setHistogram(histogram))).flatMap(([, problems]) =>
        problems ? [problems] : [],
      );
      return answers.find(({ length }) => length === 0) ?? answers[0] ?? [];
    },
  };
}
