import { knownNames } from '../../../libs/base/network/names.js';
import type { Remote } from '../../../libs/base/pending-calls.js';
import type { BuilderApi, CollectorApi } from '../../../libs/processes/app/protocol.js';
import type { Config } from '../../../libs/schema/config.js';
import type { Role } from '../../../libs/processes/roles.js';
import { CounterBlock, counterBlockBytes } from '../../../libs/runtime/counters/counter-block.js';
import { BUILDER_COUNTERS, COLLECTOR_COUNTERS } from '../../../libs/runtime/counters/layouts.js';
import { stateLengthOf } from '../../../libs/quantities/scaler-values.js';
import { ringFileBytes } from '../../../libs/ring/file-memory.js';
import { closeSharedFile, createSharedFile } from '../../../libs/ring/shared-file.js';
import { AppProcess, type AppSpec, type ProcessContext } from '../../../libs/processes/supervision/app-process.js';
import { enabledLinksOf, processesOf, shareLinks } from './layouts.js';

const BUILDER = 'eventbuilder';

export type BuilderCounters = ReturnType<typeof BUILDER_COUNTERS.readApp>;
export type LinkCounters = ReturnType<typeof BUILDER_COUNTERS.readLink> &
  ReturnType<typeof COLLECTOR_COUNTERS.readLink>;

export interface Counters {
  builder: BuilderCounters;
  links: LinkCounters[];
  /** Empty unless the configuration has scalers or spills. */
  scalerState: number[];
}

export function zeroCounters({ links }: Config): Counters {
  const zeros = new Float64Array(BUILDER_COUNTERS.valueCount(1));
  const link = { ...BUILDER_COUNTERS.readLink(zeros, 0), ...COLLECTOR_COUNTERS.readLink(zeros, 0) };
  return { builder: BUILDER_COUNTERS.readApp(zeros), links: links.map(() => link), scalerState: [] };
}

/** The collectors and the builder, with their rings and counters, from CONFIGURE to UNCONFIGURE. */
export class Dataflow {
  readonly processes: AppProcess[];
  readonly builderProcess: AppProcess;
  private readonly config: Config;
  private readonly descriptors: number[] = [];
  private readonly collectorApps: AppSpec[];
  private readonly builderApp: AppSpec;

  constructor(context: ProcessContext, samples: number) {
    const config = (this.config = context.config);
    try {
      const rings = enabledLinksOf(config).map((link) => ({
        link,
        descriptor: config.layout === 'processes' ? this.share(ringFileBytes(config.ringBytes)) : undefined,
      }));
      this.collectorApps = shareLinks(config).map((links, index) => {
        const name = `collector-${links.length === 1 ? config.links[links[0]].name : index + 1}`;
        const own = rings.filter(({ link }) => links.includes(link));
        return this.appOf(name, 'collector', COLLECTOR_COUNTERS.valueCount(config.links.length), own);
      });
      this.builderApp = {
        ...this.appOf(
          BUILDER,
          'eventbuilder',
          BUILDER_COUNTERS.valueCount(config.links.length) + stateLengthOf(config),
          rings,
        ),
        samples,
      };
    } catch (error) {
      this.closeDescriptors();
      throw error;
    }
    const specs = processesOf(config, [...this.collectorApps, this.builderApp]);
    this.processes = specs.map((spec) => new AppProcess(spec, context));
    this.builderProcess = this.processes.at(-1) as AppProcess;
  }

  get builder(): Remote<BuilderApi> {
    return this.builderProcess.remote<BuilderApi>(BUILDER);
  }

  async launch(): Promise<void> {
    await Promise.all(this.processes.map((process) => process.launch()));
  }

  /** Resolves to a description of each board or ROS that is not connected after the time. */
  async connect(timeoutMs: number, processes = this.processes, unawaited?: number[]): Promise<string[]> {
    return (
      await Promise.all(
        this.connectors(processes).map((app) => app.connect({ timeoutMs, names: knownNames(), unawaited })),
      )
    ).flat();
  }

  /** Gives these links new connections. Resolves to a description of each that has none after the time. */
  async reconnect(anew: number[], timeoutMs: number): Promise<string[]> {
    const collectors = this.connectors(this.processes, 'collector');
    return (await Promise.all(collectors.map((app) => app.connect({ timeoutMs, names: knownNames(), anew })))).flat();
  }

  async disconnect(): Promise<void> {
    await Promise.allSettled(this.connectors(this.processes).map((app) => app.disconnect()));
  }

  async end(): Promise<void> {
    await Promise.all(this.processes.map((process) => process.end()));
    this.closeDescriptors();
  }

  /** Reads the apps' counter blocks, without interrupting the apps. */
  readCounters(): Counters {
    const built = this.builderApp.block.read();
    const links = zeroCounters(this.config).links;
    for (const { block, rings } of this.collectorApps) {
      const collected = block.read();
      for (const { link } of rings) {
        links[link] = { ...BUILDER_COUNTERS.readLink(built, link), ...COLLECTOR_COUNTERS.readLink(collected, link) };
      }
    }
    return {
      builder: BUILDER_COUNTERS.readApp(built),
      links,
      scalerState: [...BUILDER_COUNTERS.rest(built, links.length)],
    };
  }

  private connectors(processes: AppProcess[], onlyRole?: Role): Remote<CollectorApi>[] {
    return processes.flatMap((process) =>
      process.spec.apps.flatMap(({ name, role }) =>
        role === (onlyRole ?? role) ? process.remote<CollectorApi>(name) : [],
      ),
    );
  }

  private appOf(name: string, role: AppSpec['role'], valueCount: number, rings: AppSpec['rings']): AppSpec {
    return { name, role, rings, block: new CounterBlock(this.share(counterBlockBytes(valueCount)), valueCount) };
  }

  private share(sizeBytes: number): number {
    const descriptor = createSharedFile(sizeBytes);
    this.descriptors.push(descriptor);
    return descriptor;
  }

  private closeDescriptors(): void {
    for (const descriptor of this.descriptors.splice(0)) closeSharedFile(descriptor);
  }
}
