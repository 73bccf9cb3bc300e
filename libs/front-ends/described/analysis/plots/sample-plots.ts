import { plural } from '../../../../base/text/units.js';
import type { Plot, WavePlot } from '../../../../plots/plot.js';
import type { SlicedWork } from '../../../analysis-support.js';
import type { DescribedBoard } from '../../blocks.js';
import { ChannelMap } from './channel-map.js';
import type { Spectra } from './spectra.js';
import { inStretches } from './stretches.js';
import { Waveforms } from './waveforms.js';

const MOST_CHANNELS_OF_A_BOARD = 64;

interface Traced {
  frames: number;
  channels: Waveforms[];
}

/** For boards that send `samples`: their spectra, the pulse heights by link and channel, and the waveforms. */
export class SamplePlots {
  private readonly boards: DescribedBoard[];
  private readonly heights: ChannelMap;
  private readonly traced = new Map<DescribedBoard, Traced>();

  /** The first boards get waveforms, up to `mostWaveforms` channels in all. */
  constructor(
    boards: readonly DescribedBoard[],
    private readonly spectra: Spectra,
    mostWaveforms: number,
  ) {
    this.boards = boards.filter(({ reader }) => reader.channels > 0);
    this.heights = new ChannelMap(this.boards);
    for (const board of this.boards) {
      const length = Math.min(board.reader.channels, MOST_CHANNELS_OF_A_BOARD);
      if ((mostWaveforms -= length) < 0) break;
      this.traced.set(board, { frames: 0, channels: Array.from({ length }, () => new Waveforms()) });
    }
  }

  *fill(board: DescribedBoard, frame: DataView): SlicedWork {
    const { reader, type } = board;
    const samples = new Float64Array(reader.entriesIn(frame));
    if (samples.length === 0) return;
    const [row, traced] = [this.boards.indexOf(board), this.traced.get(board)];
    const values = this.spectra.of(type, 'sample value', 'samples');
    const heights = this.spectra.of(type, 'peak to peak', 'waveforms');
    for (let channel = 0; channel < reader.channels; channel++) {
      let [lowest, highest] = [Infinity, -Infinity];
      yield* inStretches(samples.length, (from, to) => {
        for (let entry = from; entry < to; entry++) {
          const value = (samples[entry] = reader.valueAt(frame, entry, channel));
          values?.fill(value);
          lowest = Math.min(lowest, value);
          highest = Math.max(highest, value);
        }
      });
      heights?.fill(highest - lowest);
      this.heights.measure(row, channel, highest - lowest);
      traced?.channels[channel]?.fill(samples, highest - lowest);
    }
    if (traced) traced.frames++;
  }

  heightPlots(): Plot[] {
    return this.heights.meanPlots('Mean peak to peak');
  }

  wavePlots(): WavePlot[] {
    const plots = [...this.traced].flatMap(([board, traced]) => (traced.frames > 0 ? wavePlotOf(board, traced) : []));
    const [last, leftOut] = [plots.at(-1), this.boards.length - this.traced.size];
    if (last && leftOut > 0) last.note += `. For the other ${plural(leftOut, 'board')}: srod report --link NAME`;
    return plots;
  }
}

function wavePlotOf({ link, reader }: DescribedBoard, { frames, channels }: Traced): WavePlot {
  const { samplesPerPoint } = channels[0];
  const part = channels.length < reader.channels ? `, the first ${channels.length} of ${reader.channels} channels` : '';
  return {
    kind: 'waves',
    title: `${link}: waveforms`,
    note: plural(frames, 'frame') + part,
    xLabel: samplesPerPoint === 1 ? 'sample' : `sample, ${samplesPerPoint} to a point`,
    yLabel: 'sample value',
    samplesPerPoint,
    channels: channels.map((waveforms, channel) => waveforms.waves(`channel ${channel}`)),
  };
}
