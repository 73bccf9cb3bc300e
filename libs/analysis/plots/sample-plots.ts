import { plural } from '../../base/text/units.js';
import { withMarks } from '../../plots/odd-cells.js';
import type { GridPlot, WavePlot } from '../../plots/plot.js';
import { UNUSED } from '../../schema/physics.js';
import type { Rows } from '../../tables/rows.js';
import { ChannelMap, type MappedBoard } from './channel-map.js';
import type { ChannelNames } from './channel-names.js';
import type { FieldSpectra } from './channel-spectra.js';
import type { Spectrum } from './spectrum.js';
import { Waveforms } from './waveforms.js';

/** Waveforms are kept for so many channels. */
const MOST_TRACED = { ofBoard: 64, all: 8192 };
/** A channel's noise is held against its board's median, once it has had some waveforms. It is not measured in each. */
const NOISE = { leastWaveforms: 10, thenEvery: 17, factor: 4, margin: 1 };

interface SampledChannel {
  board: number;
  channel: number;
  waveforms: number;
  /** Summed over the waveforms. */
  peakToPeak: number;
  noise: number;
  noiseCount: number;
  heights: Spectrum;
  traces?: Waveforms;
}

/** The mean step between samples in the quietest quarter of a waveform, which a pulse elsewhere does not raise. */
function noiseOf(samples: Float64Array, start: number, end: number): number {
  const steps = Math.max(1, (end - start - 1) >> 2);
  let least = Infinity;
  for (let from = start; from + steps < end; from += steps) {
    let sum = 0;
    for (let at = from; at < from + steps; at++) sum += Math.abs(samples[at + 1] - samples[at]);
    least = Math.min(least, sum);
  }
  return least < Infinity ? least / steps : 0;
}

function peakToPeakOf(samples: Float64Array, start: number, end: number): number {
  let lowest = samples[start];
  let highest = lowest;
  for (let at = start + 1; at < end; at++) {
    if (samples[at] < lowest) lowest = samples[at];
    if (samples[at] > highest) highest = samples[at];
  }
  return highest - lowest;
}

/** For boards that send `samples`: the pulse heights and the noise by link and channel, and the waveforms. */
export class SamplePlots {
  /** By board and channel. */
  private readonly channels: SampledChannel[][] = [];
  private readonly height = new Float64Array(1);
  private traced = 0;

  constructor(
    rows: Rows,
    boards: readonly MappedBoard[],
    private readonly spectra: FieldSpectra,
    private readonly names: ChannelNames,
  ) {
    for (const { board } of boards) this.channels[board] = [];
    rows.addReader(() => this.fill(rows), {
      boards: boards.map(({ board }) => board),
      columns: [rows.columnOf('channel'), rows.columnOf('value')],
    });
  }

  /** A flat channel is dead, and so is one with far less noise than the others. */
  heightPlots(boards: readonly MappedBoard[]): GridPlot[] {
    const all = boards.flatMap(({ board }) => this.channels[board] ?? []);
    if (all.length === 0) return [];
    const sampling = boards.filter(({ board }) => this.channels[board]?.length > 0);
    const map = new ChannelMap(
      sampling,
      this.names,
      all.map((one) => ({ ...one, value: 1 })),
    );
    const means = all.map((one) => ({ ...one, value: Math.round((10 * one.peakToPeak) / one.waveforms) / 10 }));
    const [dead, hot]: number[][] = [[], []];
    for (const { board } of sampling) {
      const isJudged = ({ channel, waveforms }: SampledChannel): boolean =>
        waveforms >= NOISE.leastWaveforms && this.names.nameOf(board, channel) !== UNUSED;
      const judged = this.channels[board].filter(isJudged);
      const noises = judged.map(({ noise, noiseCount }) => noise / noiseCount);
      const typical = noises.toSorted((one, other) => one - other)[(noises.length - 1) >> 1];
      for (const [nth, one] of judged.entries()) {
        if (one.peakToPeak === 0 || NOISE.factor * noises[nth] + NOISE.margin < typical) dead.push(map.cellOf(one));
        else if (noises[nth] > NOISE.factor * typical + NOISE.margin) hot.push(map.cellOf(one));
      }
    }
    return [
      withMarks({ ...map.plotOf('Mean peak to peak', 'samples', means), hotMeans: 'Noisy' }, { dead, hot }, map.rules),
    ];
  }

  /** Of the first of the `boards`, up to `mostChannels` in all. */
  wavePlots(boards: readonly MappedBoard[], mostChannels: number, adviceForRest: string): WavePlot[] {
    const sampling = boards.filter(({ board }) => this.channels[board]?.[0]?.traces);
    const shown = sampling.filter(
      ({ board }) => (mostChannels -= Math.min(this.channels[board].length, MOST_TRACED.ofBoard)) >= 0,
    );
    const plots = shown.map((board) => this.wavePlotOf(board));
    const [last, leftOut] = [plots.at(-1), sampling.length - shown.length];
    if (last && leftOut > 0) last.note += `. For the other ${plural(leftOut, 'board')}: ${adviceForRest}`;
    return plots;
  }

  private fill(rows: Rows): void {
    const [channels, , samples] = rows.columns;
    for (let start = 0; start < rows.count; start += rows.stretch) {
      const end = start + rows.stretch;
      const ofBoard = this.channels[rows.boards[start]] as SampledChannel[] | undefined;
      if (!ofBoard) continue;
      const own = (ofBoard[channels[start] | 0] ??= this.newChannel(rows, start));
      const peakToPeak = (this.height[0] = peakToPeakOf(samples, start, end));
      if (own.waveforms++ < NOISE.leastWaveforms || own.waveforms % NOISE.thenEvery === 0) {
        own.noise += noiseOf(samples, start, end);
        own.noiseCount++;
      }
      own.peakToPeak += peakToPeak;
      own.heights.fill(this.height, 0, 1);
      own.traces?.fill(samples, start, end, peakToPeak);
    }
  }

  private newChannel(rows: Rows, row: number): SampledChannel {
    const [board, channel] = [rows.boards[row], rows.columns[0][row]];
    const heights = this.spectra.derivedOf(this.spectra.channelOf(rows, board, channel), 'peakToPeak');
    const traces = channel < MOST_TRACED.ofBoard && this.traced++ < MOST_TRACED.all ? new Waveforms() : undefined;
    return { board, channel, waveforms: 0, peakToPeak: 0, noise: 0, noiseCount: 0, heights, traces };
  }

  private wavePlotOf({ board, name }: MappedBoard): WavePlot {
    const all = this.channels[board];
    const channels = all.flatMap(({ channel, traces }) => {
      const own = this.names.nameOf(board, channel);
      return traces?.waves(`channel ${channel}${own ? ` (${own})` : ''}`) ?? [];
    });
    const { samplesPerPoint } = all[0].traces as Waveforms;
    const part = channels.length < all.length ? `, the first ${channels.length} of ${all.length} channels` : '';
    return {
      kind: 'waves',
      title: `${name}: waveforms`,
      note: plural(all[0].waveforms, 'frame') + part,
      xLabel: samplesPerPoint === 1 ? 'sample' : `sample, ${samplesPerPoint} to a point`,
      yLabel: 'sample value',
      samplesPerPoint,
      channels,
    };
  }
}
