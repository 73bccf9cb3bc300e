/** Which apps a configuration needs, and how they are put into processes. */
import { availableParallelism } from 'node:os';
import { plural } from '../../../libs/base/text/units.js';
import type { Config } from '../../../libs/schema/config.js';
import type { AppSpec, ProcessSpec } from '../../../libs/processes/supervision/app-process.js';

/** The cores left for the builder, the master and Linux's network stack. */
const CORES_FOR_OTHERS = 3;
/** Each collector process takes about 50 MB, so beyond this many, links share them. */
const MAX_AUTO_PROCESSES = 33;

export function enabledLinksOf(config: Config): number[] {
  return config.links.flatMap(({ enabled }, link) => (enabled ? link : []));
}

/** The links of each collector. With few cores, one thread for all links is faster than one for each. */
export function shareLinks(config: Config): number[][] {
  const links = enabledLinksOf(config);
  const auto =
    config.layout === 'processes' ? MAX_AUTO_PROCESSES : Math.max(1, availableParallelism() - CORES_FOR_OTHERS);
  const count = Math.min(links.length, config.collectors === 'auto' ? auto : config.collectors);
  return Array.from({ length: count }, (_, collector) => links.filter((_, index) => index % count === collector));
}

/** A warning, if the configuration asks for more real-time threads than there are cores. */
export function realtimeCrowding(config: Config): string | undefined {
  const [threads, cores] = [shareLinks(config).length + 1, availableParallelism()];
  if (!config.realtime || threads <= cores) return undefined;
  return `${threads} real-time threads on ${plural(cores, 'core')} can starve all else; set fewer collectors, or realtime: false`;
}

export function processesOf({ layout, links, ringBytes }: Config, apps: AppSpec[]): ProcessSpec[] {
  if (layout === 'processes') return apps.map((app) => ({ name: app.name, program: app.role, apps: [app] }));
  // The first collector has the main thread, which relays all calls, since it never blocks and the builder may.
  const threads = apps.slice(1).map(({ name, role }) => ({ name, program: role }));
  return [{ name: 'dataflow', program: apps[0].role, apps, plan: { threads, linkCount: links.length, ringBytes } }];
}
