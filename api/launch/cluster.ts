/** Wires the apps of one readout driver together. */
import { SrodError } from '../../libs/base/errors.js';
import type { Config } from '../../libs/schema/config.js';
import { type ControlPort, openControlPort } from '../../libs/run-control/port/control-port.js';
import type { Controller } from '../../libs/run-control/controller.js';
import type { StartOptions } from '../../libs/run-control/status.js';
import type { RunSummary } from '../../libs/run-record/run-summary.js';
import { checkStartOptions } from '../../libs/run-control/requests.js';
import type { RunController } from '../../libs/run-control/run-controller.js';
import { isInRun } from '../../libs/run-control/state-machine.js';
import { Alarms } from '../../apps/alarms/alarms.js';
import { LAST_RUN } from '../../apps/panel/health/health.js';
import { Observer } from '../../apps/panel/observer.js';
import type { EmulatorControl } from '../../apps/panel/routes.js';
import { ReadoutMaster } from '../../apps/readout-master/readout-master.js';
import type { ConfigFile } from './config-file.js';
import { readClusterAddress, writeClusterAddress } from './cluster-address.js';

interface ClusterContext<Value extends object> {
  /** If the configuration can change. */
  file?: ConfigFile<Value>;
  /** Of one that cannot. */
  warnings?: string[];
  /** The path by which `srod ctl` finds the cluster. */
  foundBy?: string;
  /** Lets the panel control the emulator. */
  emulator?: EmulatorControl;
}

export interface ClusterOptions extends ClusterContext<Config> {
  config: Config;
  showsMessages: boolean;
}

/** A segment's master or a partition's root in this process, with its control port and panel. */
export class Cluster<Head extends RunController & Controller = RunController & Controller> {
  private readonly alarms: Alarms;
  private removeNote?: () => void;

  private constructor(
    readonly master: Head,
    readonly port: ControlPort,
    private readonly observer: Observer,
    private readonly file: ConfigFile<object> | undefined,
  ) {
    this.alarms = new Alarms(master, () => {
      const { status, health } = observer.look();
      // On the panel a run that has ended badly is past, but whoever is away has yet to hear of it.
      const [ended, others] = [true, false].map((isEnded) =>
        health.findings.filter(({ topic }) => (topic === LAST_RUN) === isEnded),
      );
      return { status, findings: [...ended.map((finding) => ({ ...finding, level: 'error' })), ...others] };
    });
    master.on('runEnded', () => this.alarms.lookNow());
  }

  /** Resolves in the state INITIAL. */
  static async open(options: ClusterOptions): Promise<Cluster<ReadoutMaster>> {
    const { config, file, showsMessages } = options;
    const readConfig = file?.read ?? ((): Config => config);
    const master = new ReadoutMaster({ readConfig, showsMessages }, config);
    const cluster = await Cluster.around(master, config.control, options);
    await master.command('INITIALIZE').catch((error: Error) => cluster.close().then(() => Promise.reject(error)));
    // Beside a CONFIGURE that follows at once, whose apps take as long to start.
    cluster.port.loadRoutes();
    return cluster;
  }

  /** Closes the master if its port cannot be opened. */
  static async around<Head extends RunController & Controller>(
    master: Head,
    control: Config['control'],
    { file, warnings = [], foundBy, emulator }: ClusterContext<object>,
  ): Promise<Cluster<Head>> {
    const observer = new Observer(master);
    try {
      const port = await openControlPort(control, async () =>
        (await import('./routes.js')).routesOf(master, control, observer, emulator),
      );
      master.log.write('INFO', 'controlPort', `The panel and the control port are at ${port.url}`);
      master.setConfigWarnings(warnings);
      file?.serve(master);
      const cluster = new Cluster(master, port, observer, file);
      if (foundBy) cluster.removeNote = writeClusterAddress(foundBy, { url: port.url, token: control.token });
      return cluster;
    } catch (error) {
      observer.stop();
      await master.close();
      const first = foundBy && readClusterAddress(foundBy);
      if (!first) throw error;
      throw new SrodError(
        `A cluster is up with ${foundBy} already, at ${first.url}. Drive it with \`srod ctl\`, or end it first.`,
        { cause: error },
      );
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
      this.file?.stopLooking();
      this.removeNote?.();
      this.removeNote = undefined;
      this.observer.stop();
      this.port.close();
      await lastAlarm;
    }
  }
}
