import { boardsOf, type StoredLink } from '../../../schema/links.js';
import { fieldReader, wordTypeOf } from '../../../formats/decoding/decoded-words.js';
import type { FragmentView } from '../../../formats/fragment.js';
import { Rod, RodHeader } from '../../../formats/rod.js';
import { type BoardKind, ROIS_IN_ETA, ROIS_IN_PHI } from '../../../formats/frames/sector-logic-frame.js';
import { withOddCells } from '../../../plots/odd-cells.js';
import type { GridPlot, Plot } from '../../../plots/plot.js';
import type { BoardSetup, HistogramFiller, SlicedWork } from '../../analysis-support.js';
import { forEachRawBoard, RawDecoder } from '../raw-payload.js';
import { boardsBySector, sectorKeyOf } from '../sectors.js';
import { standardLinks } from '../segment-boards.js';

const SECTORS: Record<BoardKind, number> = { endcap: 16, forward: 8 };
const BUNCHES = ['previous', 'current', 'next', 'next but one'];
const INPUTS = ['muon', 'wheel', 'N0', 'N1', 'N2', 'N3', 'N4', 'N5', 'RPC', 'EI/FI', 'Tile'];
/** An angle word belongs to the track before it, and is not counted again. */
const INPUT_OF_TYPE = {
  candidate: 0,
  bigWheel: 1,
  nswPosition: 2,
  rpcPosition: 8,
  eifi: 9,
  tile: 10,
  nswAngle: -1,
  rpcAngle: -1,
};

const [forwardOf, sectorOf, bunchOf, ptOf, roiOf] = (['forward', 'sector', 'bunch', 'pt', 'roi'] as const).map((name) =>
  fieldReader('candidate', name),
);
const nswInputOf = fieldReader('nswPosition', 'input');
const zeros = (length: number): number[] => new Array<number>(length).fill(0);

/** pT, timing, RoI maps and occupancy. A raw payload is decoded first. */
export class SectorLogicHistograms implements HistogramFiller {
  private readonly boards: StoredLink[];
  private readonly decoder: RawDecoder;
  /** The board's position, by forward bit and trigger sector. */
  private readonly boardOfSector: number[];
  private readonly pt = zeros(16);
  private readonly bunches = zeros(BUNCHES.length);
  private readonly rois = {
    endcap: zeros(SECTORS.endcap * ROIS_IN_PHI * ROIS_IN_ETA.endcap),
    forward: zeros(SECTORS.forward * ROIS_IN_PHI * ROIS_IN_ETA.forward),
  };
  private readonly occupancy: number[];

  /** Without a configuration, the boards are taken to be those of a standard segment. */
  constructor(config: BoardSetup = { links: standardLinks() }) {
    this.boards = boardsOf(config.links);
    this.decoder = new RawDecoder(config);
    this.occupancy = zeros(this.boards.length * INPUTS.length);
    this.boardOfSector = boardsBySector(config.links);
  }

  fill(fragment: FragmentView): SlicedWork | undefined {
    const payload = fragment.words.subarray(fragment.payload, fragment.payload + fragment.payloadWords);
    const version = fragment.header(RodHeader.Version);
    if (version === Rod.DecodedVersion) this.fillWords(payload);
    if (version === Rod.RawVersion)
      forEachRawBoard(fragment, (board, cells) =>
        this.fillWords(this.decoder.decode(board, cells, fragment.header(RodHeader.Bcid))),
      );
    return version === Rod.DecodedVersion || version === Rod.RawVersion ? [] : undefined;
  }

  plots(): Plot[] {
    const candidates = { kind: 'bars', yLabel: 'candidates' } as const;
    const rows = this.boards.map(({ name }) => name);
    return [
      {
        ...candidates,
        title: 'pT number',
        xLabel: 'pT number',
        labels: this.pt.map((_, pt) => String(pt)),
        counts: this.pt,
      },
      { ...candidates, title: 'Bunch timing', xLabel: 'crossing', labels: BUNCHES, counts: this.bunches },
      this.roiMap('endcap'),
      this.roiMap('forward'),
      {
        kind: 'grid',
        title: 'Occupancy by board and input',
        xLabel: 'input (N: NSW)',
        yLabel: '',
        columns: INPUTS,
        rows,
        counts: this.occupancy,
      },
    ];
  }

  private roiMap(kind: BoardKind): GridPlot {
    const columns = zeros(SECTORS[kind] * ROIS_IN_PHI).map((_, column) =>
      column % ROIS_IN_PHI === 1 ? String(Math.floor(column / ROIS_IN_PHI)) : '',
    );
    const rows = zeros(ROIS_IN_ETA[kind]).map((_, eta) => String(eta));
    const map: GridPlot = {
      kind: 'grid',
      title: `RoI map, ${kind}`,
      xLabel: 'trigger sector, 4 in phi each',
      yLabel: 'eta',
      columns,
      rows,
      counts: this.rois[kind],
    };
    const roiAt = (eta: number, column: number): number => eta * ROIS_IN_PHI + (column % ROIS_IN_PHI);
    return withOddCells(map, (eta, column) => `sector ${Math.floor(column / ROIS_IN_PHI)} RoI ${roiAt(eta, column)}`);
  }

  private fillWords(words: Int32Array): void {
    for (let at = 0; at < words.length; at++) {
      const word = words[at];
      const type = wordTypeOf(word);
      if (INPUT_OF_TYPE[type] < 0) continue;
      const board = this.boardOfSector[sectorKeyOf(forwardOf(word), sectorOf(word))] as number | undefined;
      const input = INPUT_OF_TYPE[type] + (type === 'nswPosition' ? Math.min(5, nswInputOf(word)) : 0);
      if (board !== undefined && board >= 0) this.occupancy[board * INPUTS.length + input]++;
      if (type === 'candidate') this.fillCandidate(word);
    }
  }

  private fillCandidate(word: number): void {
    const kind = forwardOf(word) ? 'forward' : 'endcap';
    const [sector, eta] = [sectorOf(word), Math.floor(roiOf(word) / ROIS_IN_PHI)];
    this.pt[ptOf(word)]++;
    this.bunches[bunchOf(word)]++;
    if (sector >= SECTORS[kind] || eta >= ROIS_IN_ETA[kind]) return;
    this.rois[kind][(eta * SECTORS[kind] + sector) * ROIS_IN_PHI + (roiOf(word) % ROIS_IN_PHI)]++;
  }
}
