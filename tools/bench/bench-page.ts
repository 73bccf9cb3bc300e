import { markup } from '../../libs/plots/html.js';
import { htmlPlots, htmlTable, standalonePage } from '../../libs/plots/page.js';
import type { LinePlot } from '../../libs/plots/plot.js';
import { benchNotes, benchTables, PUBLISHED_RATES_HZ } from './bench-tables.js';
import type { BenchResult } from './result.js';

function plots({ stand, sizes, latency, boards }: BenchResult): LinePlot[] {
  const bySize = (value: (size: BenchResult['sizes'][number]) => number): [number, number][] =>
    sizes.map((size) => [size.fragmentBits, value(size)]);
  const line = (
    title: string,
    xLabel: string,
    yLabel: string,
    isLogarithmic: boolean,
    series: Record<string, [number, number][]>,
  ): LinePlot => ({
    kind: 'lines',
    title,
    xLabel,
    yLabel,
    isLogarithmic,
    series: Object.entries(series).map(([name, points]) => ({ name, points })),
  });
  return [
    line('Rate', 'fragment size in bits', 'Hz', true, {
      'no busy': bySize((size) => size.noBusyHz),
      'flat out': bySize((size) => size.flatOutHz),
      discarding: bySize((size) => size.ceilingHz),
      ...(stand.isPublished && sizes.length > 0 && { published: [...PUBLISHED_RATES_HZ] }),
    }),
    line('CPU time for each event', 'fragment size in bits', 'ns', false, {
      collect: bySize(({ stagesNs }) => stagesNs.collect),
      build: bySize(({ stagesNs }) => stagesNs.build),
      send: bySize(({ stagesNs }) => stagesNs.send),
    }),
    line('Latency, p99', 'trigger rate in Hz', 'ms', true, {
      padded: latency.map(({ rateHz, padded }) => [rateHz, padded.p99]),
      unpadded: latency.map(({ rateHz, unpadded }) => [rateHz, unpadded.p99]),
    }),
    line('Rate', 'boards', 'Hz', false, { 'flat out': boards.map(({ boards, rateHz }) => [boards, rateHz]) }),
  ].filter(({ series }) => series[0].points.length > 0);
}

export function benchPage(result: BenchResult): string {
  const tables = benchTables(result).map(([title, rows]) => markup`<h2>${title}</h2>${htmlTable(rows)}`);
  const paragraphs = benchNotes(result).map((note) => markup`<p>${note}</p>`);
  return standalonePage(
    `srod benchmark, ${result.date.slice(0, 10)}`,
    markup`${paragraphs}${htmlPlots(plots(result))}${tables}`,
  );
}
