import { formatBytes, formatCount, formatRate, formatShare, listNames, plural } from '../../libs/base/text/units.js';
import type { BenchResult, LoadComparison, FlatOut } from './result.js';

/** Sugizaki 2021, chapter 6: C++ on 12 cores, with boards in hardware. */
export const PUBLISHED_RATES_HZ = new Map([
  [608, 200_000],
  [1760, 170_000],
  [5000, 100_000],
]);
const PUBLISHED_NOTE =
  'The published figures (Sugizaki 2021) are from other hardware: 12 cores, real boards and a real S-LINK.';

const NO_BAD_LINKS_NOTE =
  'The bad-link study has measured nothing. It needs 3 links or more, and boards with an eventId or frameCount.';

type Table = [title: string, rows: string[][]];
/** A table's cell formatters, by column heading. */
type Columns<Point> = Record<string, (point: Point) => string>;

const ms = (value: number): string => `${value.toFixed(1)} ms`;
const ns = (value: number): string => `${formatCount(value)} ns`;

const FLAT_OUT: Columns<FlatOut> = {
  'Flat out': ({ rateHz }) => formatRate(rateHz),
  'CPU an event': ({ cpuNs }) => ns(cpuNs),
  Memory: ({ residentBytes }) => formatBytes(residentBytes),
  'Limited by': ({ limit }) => limit,
};
const BURDENED: Columns<LoadComparison> = {
  'Flat out': ({ rateHz }) => formatRate(rateHz),
  'Of the rate without': ({ rateHz, plain }) => formatShare(rateHz / plain.rateHz, 0),
  'CPU an event': ({ cpuNs }) => ns(cpuNs),
  Without: ({ plain }) => ns(plain.cpuNs),
  'Limited by': ({ limit, plain }) => (limit === plain.limit ? limit : `${limit} (without: ${plain.limit})`),
};

/** A table of the points, or none if there are no points. */
function tableOf<Point>(title: string, points: Point[] | Point | null, columns: Columns<Point>): Table[] {
  const rows = ([points ?? []].flat() as Point[]).map((point) => Object.values(columns).map((cell) => cell(point)));
  return rows.length === 0 ? [] : [[title, [Object.keys(columns), ...rows]]];
}

export function benchTables(result: BenchResult): Table[] {
  const { isPublished } = result.stand;
  const ifPublished = (text: string): string => (isPublished ? ` (published: ${text})` : '');
  const published: Columns<{ nominalBits: number }> = {
    Published: ({ nominalBits }) => {
      const rateHz = PUBLISHED_RATES_HZ.get(nominalBits);
      return rateHz ? formatRate(rateHz) : '';
    },
  };
  return [
    ...tableOf('Rate against the size of a ROD fragment', result.sizes, {
      Occupancy: ({ occupancy }) => formatShare(occupancy),
      Bits: ({ fragmentBits }) => formatCount(fragmentBits),
      'No busy': ({ noBusyHz }) => formatRate(noBusyHz),
      ...(isPublished && published),
      'Flat out': ({ flatOutHz }) => formatRate(flatOutHz),
      'Read and discard': ({ ceilingHz }) => formatRate(ceilingHz),
      'Limited by': ({ limit }) => limit,
    }),
    ...tableOf(`CPU time for each event, flat out${ifPublished('at most 5,000 ns in the builder')}`, result.sizes, {
      Bits: ({ fragmentBits }) => formatCount(fragmentBits),
      Collect: ({ stagesNs }) => ns(stagesNs.collect),
      Build: ({ stagesNs }) => ns(stagesNs.build),
      Send: ({ stagesNs }) => ns(stagesNs.send),
      Memory: ({ residentBytes }) => formatBytes(residentBytes),
    }),
    ...tableOf(`Largest fragment at 100 kHz with no busy${ifPublished('5,000 bits')}`, result.largestAt100kHz, {
      Bits: ({ fragmentBits }) => (fragmentBits > 0 ? formatCount(fragmentBits) : 'none'),
      'Limited by': ({ limit }) => limit,
    }),
    ...tableOf(
      `Latency from trigger to ROS, empty frames${ifPublished('too late from 400 Hz to 10 kHz without padding')}`,
      result.latency,
      {
        Rate: ({ rateHz }) => formatRate(rateHz),
        'Padded p50': ({ padded }) => ms(padded.p50),
        'Padded p99': ({ padded }) => ms(padded.p99),
        'Unpadded p50': ({ unpadded }) => ms(unpadded.p50),
        'Unpadded p99': ({ unpadded }) => ms(unpadded.p99),
      },
    ),
    ...tableOf('Layouts', result.layouts, { Layout: ({ layout }) => layout, ...FLAT_OUT }),
    ...tableOf('Boards', result.boards, { Boards: ({ boards }) => String(boards), ...FLAT_OUT }),
    ...tableOf('With a bad link', result.badLinks, {
      'One board': ({ what }) => what,
      Flagged: ({ flaggedShare }) => formatShare(flaggedShare),
      ...BURDENED,
    }),
    ...tableOf('With ten histograms', result.monitor, {
      Stand: ({ what }) => what,
      At: ({ standHz, standBytesPerSecond }) => `${formatRate(standHz)}, ${formatBytes(standBytesPerSecond)}/s`,
      Seen: ({ seenShare }) => formatShare(seenShare),
      ...BURDENED,
    }),
    ...tableOf(`With EventStorage files in ${result.file?.directory} too`, result.file, {
      'Until synced': ({ syncedHz }) => formatRate(syncedHz),
      'To the disk': ({ syncedBytesPerSecond }) => `${formatBytes(syncedBytesPerSecond)}/s`,
      ...BURDENED,
    }),
  ];
}

export function benchNotes(result: BenchResult): string[] {
  const { machine, stand, trialSeconds, sizes, layouts, boards, badLinks, monitor, file, largestAt100kHz } = result;
  const plains = [...badLinks, ...monitor, file].map((trial) => trial?.plain);
  const limits = [...sizes, ...layouts, ...boards, ...badLinks, ...plains, file, largestAt100kHz].map(
    (trial) => trial?.limit,
  );
  const outsiders = (['emulator', 'ROS'] as const).filter((limit) => limits.includes(limit));
  const scheduling = result.realtimeLatency
    ? 'The latencies are with real-time scheduling.'
    : 'Real-time scheduling is not allowed here, which lengthens the tails of the latencies.';
  return [
    `${plural(stand.boards, 'board')} (${listNames(stand.kinds)}) and ${stand.hasTtc ? 'a' : 'no'} TTC link, at an occupancy of ${Number((100 * stand.occupancy).toPrecision(3))}% unless stated.`,
    `${machine.cpu}, ${machine.cores} cores, ${machine.system}, Node ${machine.node}. Trials took up to ${trialSeconds} s.`,
    'The emulator and a checking ROS ran on the same cores. CPU times and memory are those of the collectors and the builder.',
    ...(result.latency.length > 0 ? [scheduling] : []),
    ...outsiders.map(
      (limit) => `Where it says "${limit}", the ${limit} was the limit, not the readout, which can do more.`,
    ),
    ...(result.studies.includes('bad-links') && badLinks.length === 0 ? [NO_BAD_LINKS_NOTE] : []),
    ...(stand.isPublished ? [PUBLISHED_NOTE] : []),
  ];
}
