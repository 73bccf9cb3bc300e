import { formatCount, formatRate } from '../../../libs/base/units.js';
import { markup } from '../../../libs/plots/html.js';
import { htmlPlots, htmlTable, standalonePage } from '../../../libs/plots/page.js';
import type { LinePlot } from '../../../libs/plots/plot.js';
import { table } from '../terminal/table.js';
import type { BenchResult } from './studies.js';

/** Sugizaki 2021, chapter 6: C++ on 12 cores, with boards in hardware. */
const PUBLISHED_RATES_HZ = new Map([
  [608, 200_000],
  [1760, 170_000],
  [5000, 100_000],
]);
const PUBLISHED_NOTE =
  'The published figures (Sugizaki 2021) are from other hardware: 12 cores, real boards and a real S-LINK.';

function sections({ sizes, largestAt100kHz, latency, layouts, boards }: BenchResult): [string, string[][]][] {
  const published = (bits: number): string =>
    PUBLISHED_RATES_HZ.has(bits) ? formatRate(PUBLISHED_RATES_HZ.get(bits) ?? 0) : '';
  const ms = (value: number): string => `${value.toFixed(1)} ms`;
  const ns = (value: number): string => `${formatCount(value)} ns`;
  return [
    [
      'Rate against ROD fragment size, decoded payload',
      [
        ['Nominal bits', 'Measured', 'No busy', 'Published', 'Flat out', 'Read and discard', 'Limited by'],
        ...sizes.map((size) => [
          String(size.nominalBits),
          String(size.fragmentBits),
          formatRate(size.noBusyHz),
          published(size.nominalBits),
          formatRate(size.flatOutHz),
          formatRate(size.ceilingHz),
          size.limit,
        ]),
      ],
    ],
    [
      'Largest fragment at 100 kHz with no busy',
      [
        ['Bits', 'Published', 'Limited by'],
        [formatCount(largestAt100kHz.fragmentBits), '5,000', largestAt100kHz.limit],
      ],
    ],
    [
      'CPU time for each event, flat out (published: at most 5,000 ns in the builder)',
      [
        ['Nominal bits', 'Collect', 'Build', 'Send'],
        ...sizes.map(({ nominalBits, stagesNs }) => [
          String(nominalBits),
          ns(stagesNs.collect),
          ns(stagesNs.build),
          ns(stagesNs.send),
        ]),
      ],
    ],
    [
      'Latency from trigger to ROS, empty frames (published: too late from 400 Hz to 10 kHz without padding)',
      [
        ['Rate', 'Padded p50', 'p99', 'Unpadded p50', 'p99'],
        ...latency.map(({ rateHz, padded, unpadded }) => [
          formatRate(rateHz),
          ms(padded.p50),
          ms(padded.p99),
          ms(unpadded.p50),
          ms(unpadded.p99),
        ]),
      ],
    ],
    [
      'Layouts, at an occupancy of 1%',
      [
        ['Layout', 'Flat out', 'Limited by'],
        ...layouts.map(({ layout, rateHz, limit }) => [layout, formatRate(rateHz), limit]),
      ],
    ],
    [
      'Boards, at an occupancy of 1%',
      [
        ['Boards', 'Flat out', 'Limited by'],
        ...boards.map(({ boards, rateHz, limit }) => [String(boards), formatRate(rateHz), limit]),
      ],
    ],
  ];
}

function notes(result: BenchResult): string[] {
  const { machine, trialSeconds, sizes, layouts, boards, largestAt100kHz } = result;
  const limits = [...sizes, ...layouts, ...boards, largestAt100kHz].map(({ limit }) => limit);
  const outsiders = ['emulator', 'ROS'].filter((limit) => (limits as string[]).includes(limit));
  return [
    `${machine.cpu}, ${machine.cores} cores, ${machine.system}, Node ${machine.node}. Each trial took ${trialSeconds} s.`,
    'The emulator and a checking ROS ran on the same cores as the readout.',
    result.realtimeLatency
      ? 'The latencies are with real-time scheduling.'
      : 'Real-time scheduling is not allowed here, which lengthens the tails of the latencies.',
    ...outsiders.map(
      (limit) => `Where it says "${limit}", the ${limit} was the limit, not the readout, which can do more.`,
    ),
    PUBLISHED_NOTE,
  ];
}

function plots({ sizes, latency, boards }: BenchResult): LinePlot[] {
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
      published: [...PUBLISHED_RATES_HZ],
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
  ];
}

export function benchText(result: BenchResult): string {
  return [...sections(result).map(([title, rows]) => `${title}\n${table(rows)}`), notes(result).join('\n')].join(
    '\n\n',
  );
}

export function benchPage(result: BenchResult): string {
  const tables = sections(result).map(([title, rows]) => markup`<h2>${title}</h2>${htmlTable(rows)}`);
  const paragraphs = notes(result).map((note) => markup`<p>${note}</p>`);
  return standalonePage(
    `srod benchmark, ${result.date.slice(0, 10)}`,
    markup`${paragraphs}${htmlPlots(plots(result))}${tables}`,
  );
}
