/** pT, timing, RoI maps and occupancy. */
import { boardsOf } from '../../../schema/links.js';
import { type BoardKind, ROIS_IN_ETA, ROIS_IN_PHI } from '../../../formats/frames/sector-logic-frame.js';
import { withOddCells } from '../../../plots/odd-cells.js';
import type { GridPlot, Plot } from '../../../plots/plot.js';
import type { Rows } from '../../../tables/rows.js';
import type { DecoderSetup } from '../../analysis-support.js';
import { boardsBySector, sectorKeyOf } from '../sectors.js';
import { standardLinks } from '../segment-boards.js';

const SECTORS: Record<BoardKind, number> = { endcap: 16, forward: 8 };
const BUNCHES = ['previous', 'current', 'next', 'next but one'];
const INPUTS = ['muon', 'wheel', 'N0', 'N1', 'N2', 'N3', 'N4', 'N5', 'RPC', 'EI/FI', 'Tile'];
/** An angle word belongs to the track before it, and is not counted again. */
const INPUT_OF_TABLE = new Map(
  Object.entries({ candidate: 0, bigWheel: 1, nswPosition: 2, rpcPosition: 8, eifi: 9, tile: 10 }),
);
const LAST_NSW_INPUT = 5;

const zeros = (length: number): number[] => new Array<number>(length).fill(0);
const numbers = (length: number): string[] => Array.from({ length }, (_, number) => String(number));

function roiMap(kind: BoardKind, counts: number[], hasBoard: (sector: number) => boolean): GridPlot {
  const sectorAt = (column: number): number => Math.floor(column / ROIS_IN_PHI);
  const columns = zeros(SECTORS[kind] * ROIS_IN_PHI).map((_, column) =>
    column % ROIS_IN_PHI === 1 ? String(sectorAt(column)) : '',
  );
  const labels = { title: `RoI map, ${kind}`, xLabel: 'trigger sector, 4 in phi each', yLabel: 'eta' };
  return withOddCells(
    { kind: 'grid', ...labels, columns, rows: numbers(ROIS_IN_ETA[kind]), counts },
    {
      nameOf: (eta, column) => [`sector ${sectorAt(column)} RoI`, eta * ROIS_IN_PHI + (column % ROIS_IN_PHI)],
      useOf: (_, column) => (hasBoard(sectorAt(column)) ? 'RoI' : 'unused'),
    },
  );
}

/** Without a configuration, the boards are taken to be those of a standard segment. */
export function sectorLogicPlots(tables: readonly Rows[], { links = standardLinks() }: DecoderSetup): () => Plot[] {
  const [boards, boardOfSector] = [boardsOf(links), boardsBySector(links)];
  const [pts, bunches, occupancy] = [zeros(16), zeros(BUNCHES.length), zeros(boards.length * INPUTS.length)];
  const [endcap, forward] = (['endcap', 'forward'] as const).map((kind) => ({
    kind,
    counts: zeros(SECTORS[kind] * ROIS_IN_PHI * ROIS_IN_ETA[kind]),
  }));

  function countInputs(rows: Rows): void {
    const first = INPUT_OF_TABLE.get(rows.table.name) as number;
    const nswInputs = rows.columns[rows.columnOf('input')] as Float64Array | undefined;
    for (let row = 0; row < rows.count; row++)
      if (rows.boards[row] >= 0)
        occupancy[rows.boards[row] * INPUTS.length + first + Math.min(LAST_NSW_INPUT, nswInputs?.[row] ?? 0)]++;
  }

  function countCandidates(rows: Rows): void {
    const [isForward, sector, bunch, pt, roi] = ['forward', 'sector', 'bunch', 'pt', 'roi'].map(
      (name) => rows.columns[rows.columnOf(name)],
    );
    for (let row = 0; row < rows.count; row++) {
      const [{ kind, counts }, eta] = [isForward[row] ? forward : endcap, Math.floor(roi[row] / ROIS_IN_PHI)];
      pts[pt[row]]++;
      bunches[bunch[row]]++;
      if (sector[row] < SECTORS[kind] && eta < ROIS_IN_ETA[kind])
        counts[(eta * SECTORS[kind] + sector[row]) * ROIS_IN_PHI + (roi[row] % ROIS_IN_PHI)]++;
    }
  }

  for (const rows of tables) {
    if (INPUT_OF_TABLE.has(rows.table.name)) rows.addReader(countInputs);
    if (rows.table.name === 'candidate') rows.addReader(countCandidates);
  }
  const hasBoard = (isForward: number) => (sector: number) => {
    const board = boardOfSector[sectorKeyOf(isForward, sector)] as number | undefined;
    return board !== undefined && boards[board]?.enabled !== false;
  };
  const bars = { kind: 'bars', yLabel: 'candidates' } as const;
  const labels = { title: 'Occupancy by board and input', xLabel: 'input (N: NSW)', yLabel: '' };
  return () => [
    { ...bars, title: 'pT number', xLabel: 'pT number', labels: numbers(pts.length), counts: pts },
    { ...bars, title: 'Bunch timing', xLabel: 'crossing', labels: BUNCHES, counts: bunches },
    ...[endcap, forward].map(({ kind, counts }, isForward) => roiMap(kind, counts, hasBoard(isForward))),
    { kind: 'grid', ...labels, columns: INPUTS, rows: boards.map(({ name }) => name), counts: occupancy },
  ];
}
