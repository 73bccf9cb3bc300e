import type { Plot } from '../../../../plots/plot.js';
import type { SlicedWork } from '../../../analysis-support.js';
import type { DescribedBoard } from '../../blocks.js';
import type { NamedWord } from '../../frame-reader.js';
import { ChannelMap } from './channel-map.js';
import type { Spectra } from './spectra.js';
import type { Spectrum } from './spectrum.js';
import { inStretches } from './stretches.js';

const CHANNEL = 'channel';

function hasChannels({ reader }: DescribedBoard): boolean {
  return reader.wordTypes.some(({ fields }) => fields.some(({ name }) => name === CHANNEL));
}

/** For boards that send `words`: a spectrum for each field, and the occupancy. */
export class WordPlots {
  private readonly mapped: DescribedBoard[];
  private readonly occupancy: ChannelMap;
  /** Each word type's spectra, in the order of its fields. */
  private readonly spectraByType = new Map<NamedWord, (Spectrum | undefined)[]>();

  constructor(
    boards: readonly DescribedBoard[],
    private readonly spectra: Spectra,
  ) {
    this.mapped = boards.filter(hasChannels);
    this.occupancy = new ChannelMap(this.mapped);
  }

  fill(board: DescribedBoard, frame: DataView): SlicedWork {
    return inStretches(board.reader.entriesIn(frame), (from, to) => this.fillWords(board, frame, from, to));
  }

  plots(): Plot[] {
    return this.occupancy.countPlots('Channel occupancy');
  }

  private fillWords(board: DescribedBoard, frame: DataView, from: number, to: number): void {
    const { reader } = board;
    const row = this.mapped.indexOf(board);
    for (let entry = from; entry < to; entry++) {
      const word = reader.valueAt(frame, entry);
      const type = reader.typeOf(word);
      if (!type) continue;
      const spectra = this.spectraByType.get(type) ?? this.addSpectra(board, type);
      for (let index = 0; index < spectra.length; index++) {
        const field = type.fields[index];
        spectra[index]?.fill(field.of(word));
        if (field.name === CHANNEL) this.occupancy.count(row, field.of(word));
      }
    }
  }

  private addSpectra(board: DescribedBoard, type: NamedWord): (Spectrum | undefined)[] {
    const spectra = type.fields.map(({ name }) => this.spectra.of(board.type, `${type.name}.${name}`, 'words'));
    this.spectraByType.set(type, spectra);
    return spectra;
  }
}
