import { monotonicMs } from '../../libs/base/clock.js';
import { Board } from './board.js';
import type { CrateModel } from './crate-model.js';
import type { ModelMaker } from './models.js';
import type { CrateSpec, EmulatorSettings } from './settings.js';

/** The boards of one segment, and the busy register of its TTC board. */
export class Crate {
  readonly boards: Board[];
  model: CrateModel;
  /** The line's changes that have yet to reach the trigger source. It starts out busy if there is a line. */
  private readonly busyChanges: { atMs: number; isBusy: boolean }[] = [];
  private isLineBusy: boolean;
  private hasBeenConnected = false;

  constructor(
    private readonly spec: CrateSpec,
    private readonly makeModel: ModelMaker,
    private readonly settings: EmulatorSettings,
  ) {
    this.model = makeModel(settings.occupancy, settings.seed);
    this.model.prepareFrames();
    this.boards = spec.links.flatMap((link, index) =>
      link.enabled ? new Board(link, index, () => this.model, settings) : [],
    );
    this.isLineBusy = spec.busyLine !== undefined;
  }

  get hasFullFifo(): boolean {
    return this.boards.some(({ port }) => port.isFull);
  }

  /** Resolves to the crate with the ports that it got. */
  async listen(): Promise<CrateSpec> {
    const links = [...this.spec.links];
    for (const board of this.boards) links[board.link] = await board.listen();
    const { busyLine } = this.spec;
    if (!busyLine) return { ...this.spec, links };

    const { registers, config } = this.boards[0];
    const register = registers.byteAt(busyLine.address).fill(1);
    registers.onWrite = () =>
      this.busyChanges.push({ atMs: monotonicMs() + this.settings.busyDelayMs, isBusy: (register[0] & 1) === 1 });
    const isServedAlready = config.rbcpPort === busyLine.port && config.host === busyLine.host;
    const port = isServedAlready ? (links[0].rbcpPort as number) : await registers.listen(busyLine);
    return { ...this.spec, links, busyLine: { ...busyLine, port } };
  }

  /** Without a line, triggers begin once all links are connected, and go on while any is. */
  isBusy(nowMs: number): boolean {
    while (this.busyChanges[0]?.atMs <= nowMs) this.isLineBusy = this.busyChanges.shift()?.isBusy as boolean;
    const connected = this.boards.filter(({ port }) => port.isConnected).length;
    this.hasBeenConnected = connected === this.boards.length || (this.hasBeenConnected && connected > 0);
    return this.spec.busyLine ? this.isLineBusy : !this.hasBeenConnected;
  }

  remodel(): void {
    this.model = this.makeModel(this.settings.occupancy, this.settings.seed);
    this.model.prepareFrames();
  }
}
