/** Wires the apps of one readout driver together. */
import type { Config } from '../../libs/config/schema.js';
import { type ControlPort, openControlPort } from '../../libs/control-port/control-port.js';
import type { Controller } from '../../libs/control/controller.js';
import type { RunSummary, StartOptions } from '../../libs/control/reports.js';
import { checkStartOptions } from '../../libs/control/requests.js';
import type { RunController } from '../../libs/control/run-controller.js';
import { isInRun } from '../../libs/control/state-machine.js';
import { Alarms } from '../alarms/alarms.js';
import { readPanelAssets } from '../panel/assets.js';
import { Observer } from '../panel/observer.js';
import { addPanelRoutes, type EmulatorControl } from '../panel/routes.js';
import { ReadoutMaster } from '../readout-master/readout-master.js';
import { ENTRIES } from './entries.js';

export interface ClusterOptions {
  config: Config;
  /** Called at each CONFIGURE, if the configuration can change. */
  readConfig?(this: void): Promise<Config>;
  showsMessages: boolean;
  /** Lets the panel steer the emulator. */
  emulator?: EmulatorControl;
}

/** A segment's master or a partition's root in this process, with its control port and panel. */
export class Cluster<Head extends RunController & Controller = RunController & Controller> {
  private readonly alarms: Alarms;

  private constructor(
    readonly master: Head,
    private readonly port: ControlPort,
    private readonly observer: Observer,
  ) {
    this.alarms = new Alarms(master, () => {
      const { status, health } = observer.look();
      return { status, findings: health.findings };
    });
    master.on('runEnded', () => this.alarms.lookNow());
  }

  /** Resolves in the state INITIAL. */
  static async open(options: ClusterOptions): Promise<Cluster<ReadoutMaster>> {
    const { config, readConfig = () => config, showsMessages, emulator } = options;
    const master = new ReadoutMaster({ readConfig, showsMessages, entries: ENTRIES }, config);
    const cluster = await Cluster.around(master, config.control, emulator);
    await master.command('INITIALIZE').catch((error: Error) => cluster.close().then(() => Promise.reject(error)));
    return cluster;
  }

  /** Closes the master if its port cannot be opened. */
  static async around<Head extends RunController & Controller>(
    master: Head,
    control: Config['control'],
    emulator?: EmulatorControl,
  ): Promise<Cluster<Head>> {
    const observer = new Observer(master);
    try {
      const assets = await readPanelAssets();
      const port = await openControlPort(master, control, [
        (server) => addPanelRoutes(server, master, observer, assets, emulator),
      ]);
      master.log.write('INFO', 'controlPort', `The panel and the control port are at ${port.url}`);
      return new Cluster(master, port, observer);
    } catch (error) {
      observer.stop();
      await master.close();
      throw error;
    }
  }

  get url(): string {
    return this.port.url;
  }

  /** From INITIAL or CONNECTED to RUNNING. A used run number is refused before any board is disturbed. */
  async startRun(options: StartOptions): Promise<void> {
    checkStartOptions(options);
    if (options.runNumber !== undefined) await this.master.archive.api.chooseNumber({ wanted: options.runNumber });
    if (this.master.state !== 'CONNECTED') await this.master.command('CONFIG');
    await this.master.command('START', options);
  }

  /**
   * Takes a run and any that follow it, until they end by themselves or `stop` resolves. Resolves to the last, or to
   * undefined if none had started.
   */
  async takeRun(options: StartOptions, stop: Promise<void>): Promise<RunSummary | undefined> {
    const { master } = this;
    let summary: RunSummary | undefined;
    let onEnded = (): void => undefined;
    const ended = new Promise<void>((resolve) => (onEnded = resolve));
    const onRunEnded = (run: RunSummary): void => {
      summary = run;
      void master.settled().then(() => isInRun(master.state) || onEnded());
    };
    master.on('runEnded', onRunEnded).on('broken', onEnded);
    try {
      const started = this.startRun(options).then(() => true);
      if (await Promise.race([started, stop])) {
        await Promise.race([ended, stop]);
        await master.stopRun();
      } else {
        started.catch(() => undefined);
        await master.command('SHUTDOWN');
      }
      return summary;
    } finally {
      master.off('runEnded', onRunEnded).off('broken', onEnded);
    }
  }

  async close(): Promise<void> {
    // The last alarm is of the health before the shutdown, which does not wait for it.
    const lastAlarm = this.alarms.close();
    try {
      await this.master.close();
    } finally {
      this.observer.stop();
      await Promise.all([this.port.close(), lastAlarm]);
    }
  }
}
