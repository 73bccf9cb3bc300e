import { monotonicMs } from '../../libs/base/clock.js';
import { boardsOf, isTtc } from '../../libs/schema/links.js';
import type { LinkConfig } from '../../libs/schema/config.js';
import { scanTtcFrame } from '../../libs/formats/frames/ttc-frame.js';
import type { CrateModel } from '../../libs/front-ends/emulation/crate-model.js';
import { meansBusy } from '../../libs/sitcp/rbcp/busy-line.js';
import { hasControls, boardPlanOf } from '../../libs/sitcp/registers/board-plan.js';
import { Board, TTC } from './boards/board.js';
import type { EmulatedCrate } from './emulated-crate.js';
import { RecordingPlayer } from './boards/recording.js';
import type { CrateSpec, EmulatorSettings } from './settings.js';
import { TTC_BOARD } from './boards/ttc-board.js';
import { registerValueIn, storeRegister } from './boards/user-logic.js';

/** The boards of one segment, and the busy register of the first: its TTC board, if it has one. */
export class Crate {
  readonly boards: Board[];
  /** By link: what a scan of its registers should find. */
  readonly hiddenValues = new Map<string, Record<string, number>>();
  model!: CrateModel;
  private readonly spec: CrateSpec;
  /** The line's changes that have yet to reach the trigger source. It starts out busy if there is a line. */
  private readonly busyChanges: { atMs: number; isBusy: boolean }[] = [];
  private isLineBusy: boolean;
  private hasBeenConnected = false;

  constructor(
    private readonly played: EmulatedCrate,
    private readonly settings: EmulatorSettings,
    private readonly onCounterReset: (board: Board) => void,
  ) {
    this.spec = played.spec;
    this.boards = this.spec.links.filter(({ enabled }) => enabled).map((link) => this.boardOf(link));
    for (const board of this.boards) board.registers.onWrite = (address) => this.noteWrite(board, address);
    this.remodel();
    this.isLineBusy = this.spec.busyLine !== undefined;
  }

  get hasFullFifo(): boolean {
    return this.boards.some(({ port }) => port.isFull);
  }

  /** Resolves to the crate with the ports that it got. */
  async listen(): Promise<CrateSpec> {
    const links = [...this.spec.links];
    for (const board of this.boards) links[links.indexOf(board.config)] = await board.listen();
    const { busyLine } = this.spec;
    if (!busyLine) return { ...this.spec, links };

    const { registers, config } = this.boards[0];
    storeRegister(
      registers,
      { ...busyLine, bytes: busyLine.bytes ?? 1 },
      busyLine.activeLow ? 0 : 2 ** (busyLine.bit ?? 0),
    );
    const isServedAlready = config.rbcpPort === busyLine.port && config.host === busyLine.host;
    const port = isServedAlready
      ? (links[this.spec.links.indexOf(config)].rbcpPort as number)
      : await registers.listen(busyLine);
    return { ...this.spec, links, busyLine: { ...busyLine, port } };
  }

  /** Without a line, triggers begin once all links are connected, and go on while any is. */
  isBusy(nowMs: number): boolean {
    while (this.busyChanges[0]?.atMs <= nowMs) this.isLineBusy = this.busyChanges.shift()?.isBusy as boolean;
    const connected = this.boards.filter(({ port }) => port.isConnected).length;
    this.hasBeenConnected = connected === this.boards.length || (this.hasBeenConnected && connected > 0);
    return this.spec.busyLine ? this.isLineBusy : !this.hasBeenConnected;
  }

  transmit(nowMs: number, mayPad: boolean): void {
    const hasPadWords = mayPad && this.played.player.isLhcBoard;
    for (const { port, recording } of this.boards) {
      recording?.feed(port, nowMs);
      port.transmit(nowMs, hasPadWords && !recording ? 'on' : 'off');
    }
  }

  remodel(): void {
    const { occupancy, seed, spill } = this.settings;
    this.model = this.played.player.modelOf(this.spec.links, occupancy, seed, spill !== undefined);
    this.model.prepareFrames?.();
    for (const board of this.boards) this.obey(board);
  }

  private noteWrite(board: Board, address: number): void {
    const { busyLine } = this.spec;
    if (board.logic.isReset(address)) this.onCounterReset(board);
    this.obey(board);
    if (!busyLine || board !== this.boards[0]) return;
    const isBusy = meansBusy(busyLine, registerValueIn(board.registers, { ...busyLine, bytes: busyLine.bytes ?? 1 }));
    this.busyChanges.push({ atMs: monotonicMs() + this.settings.busyDelayMs, isBusy });
  }

  private obey({ config, position, logic }: Board): void {
    const hidden = position !== TTC && hasControls(config) && this.model.obey?.(position, logic.byteAt);
    if (hidden) this.hiddenValues.set(config.name, hidden);
  }

  private boardOf(config: LinkConfig): Board {
    const { links, recordings } = this.spec;
    const played = isTtc(config) ? TTC_BOARD : this.played.player.boardOf(config, links);
    const position = isTtc(config) ? TTC : boardsOf(links).indexOf(config);
    const path = recordings?.find(([link]) => link === config.name)?.[1];
    const format = isTtc(config) ? { scan: scanTtcFrame } : this.played.formatOf(position);
    const recording = path === undefined ? undefined : new RecordingPlayer(path, format);
    return new Board(
      { config, position, played, plan: boardPlanOf(config, this.spec), model: () => this.model, recording },
      this.settings,
    );
  }
}
