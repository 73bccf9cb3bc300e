import { createServer, type Socket } from 'node:net';
import { monotonicMs } from '../../libs/base/clock.js';
import { SrodError } from '../../libs/base/errors.js';
import { listen, LOOPBACK } from '../../libs/base/network/net.js';
import { WIDEST_LIMITS } from '../../libs/schema/front-ends/catalog.js';
import { ArrivalTrigger } from './hlt/arrival-trigger.js';
import { type DriverOptions, HltDriver } from './hlt/hlt-driver.js';
import { type IntakeOptions, LinkIntake } from './intake/link-intake.js';
import { MAX_ROS_LINKS, ReadoutSystem } from './readout-system.js';
import { serveRequests } from './request-port.js';

const DRIVER_TICK_MS = 1;
const MAX_CONNECTIONS = 2 * MAX_ROS_LINKS;
/** The largest payload, with room to spare for the header, the status words and the trailer. */
const MAX_ROD_WORDS = WIDEST_LIMITS.maxPayloadWords + 256;
export const MIN_BUFFER_BYTES = 1 << 16;
export const MAX_BUFFER_BYTES = 1 << 30;
const DEFAULT_BUFFER_BYTES = 1 << 24;

export interface RosOptions {
  host?: string;
  /** The ports for the readout links and for requests. By default, free ones. */
  port?: number;
  requestPort?: number;
  /** The buffer for each link: a power of two from 65536. Below the default, fragments are cut at an eighth of it. */
  bufferBytes?: number;
  /** Links that are known before their first fragment. */
  sourceIds?: number[];
  /** Takes no more fragments a second on each link than this. */
  maxRateHz?: number;
}

export interface DriverSetup extends DriverOptions {
  record(this: void, robs: Int32Array[]): boolean;
  /** A source of triggers. Without it, the arrival of an event's first fragment counts as its trigger. */
  triggers?: {
    /** Tells the driver of new triggers. */
    poll(driver: HltDriver): void;
    /** Lets the trigger source check each link's fragments against its triggers. */
    observerOf: IntakeOptions['observerOf'];
  };
}

/** The ROS with its two ports and, if asked for, its driver. */
export class RosServer {
  readonly system: ReadoutSystem;
  readonly driver?: HltDriver;
  private readonly linkServer = createServer({ pauseOnConnect: true }, (socket) => this.acceptLink(socket));
  private readonly requestServer = createServer({ noDelay: true }, (socket) => this.acceptClient(socket));
  private intakes: LinkIntake[] = [];
  private readonly clients = new Set<Socket>();
  private readonly bufferBytes: number;
  private ticker?: NodeJS.Timeout;
  private readonly observerOf: IntakeOptions['observerOf'];

  constructor(
    private readonly options: RosOptions,
    private readonly driverSetup?: DriverSetup,
  ) {
    const bufferBytes = (this.bufferBytes = options.bufferBytes ?? DEFAULT_BUFFER_BYTES);
    if (
      !(bufferBytes >= MIN_BUFFER_BYTES && bufferBytes <= MAX_BUFFER_BYTES) ||
      !Number.isInteger(Math.log2(bufferBytes))
    ) {
      throw new SrodError(
        `The ROS buffer must be a power of two from ${MIN_BUFFER_BYTES} to ${MAX_BUFFER_BYTES} bytes, not ${bufferBytes}.`,
      );
    }
    this.system = new ReadoutSystem(bufferBytes, options.sourceIds);
    if (driverSetup) this.driver = new HltDriver(this.system, driverSetup, driverSetup.record);
    const arrivals = this.driver && new ArrivalTrigger(this.driver);
    this.observerOf = driverSetup?.triggers?.observerOf ?? ((sourceId) => arrivals?.observerOf(sourceId));
    this.requestServer.maxConnections = MAX_CONNECTIONS;
  }

  async start(): Promise<{ host: string; port: number; requestPort: number }> {
    const { host = LOOPBACK, port = 0, requestPort = 0 } = this.options;
    if (this.driver) this.ticker = setInterval(() => this.drive(monotonicMs()), DRIVER_TICK_MS);
    try {
      return {
        host,
        port: await listen(this.linkServer, { host, port }, "The ROS's link port"),
        requestPort: await listen(this.requestServer, { host, port: requestPort }, "The ROS's request port"),
      };
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Runs the HLT driver up to `nowMs`. A time far ahead makes it finish all that it has. */
  drive(nowMs: number): void {
    if (!this.driver) return;
    this.driverSetup?.triggers?.poll(this.driver);
    this.driver.work(nowMs);
  }

  close(): void {
    clearInterval(this.ticker);
    for (const intake of this.intakes) intake.close();
    for (const client of this.clients) client.destroy();
    this.linkServer.close();
    this.requestServer.close();
  }

  private acceptLink(socket: Socket): void {
    this.intakes = this.intakes.filter(({ isDone }) => !isDone);
    if (this.intakes.length >= MAX_CONNECTIONS) return void socket.destroy();
    const intake = new LinkIntake(socket, this.system, {
      maxRodWords: this.bufferBytes < DEFAULT_BUFFER_BYTES ? this.bufferBytes / 32 : MAX_ROD_WORDS,
      maxRateHz: this.options.maxRateHz ?? Infinity,
      observerOf: this.observerOf,
    });
    this.intakes.push(intake);
  }

  private acceptClient(socket: Socket): void {
    this.clients.add(socket.on('close', () => this.clients.delete(socket)));
    serveRequests(socket, this.system);
  }
}
