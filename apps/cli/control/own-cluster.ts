/** Whether the cluster at a file's control port is that file's. Two stands on one PC may well name the same port. */
import { formatEndpoint } from '../../../libs/base/network/net.js';
import { enabledConfigsOf, loadConfigOrPartition, type Partition } from '../../../libs/config/partition.js';
import type { Config } from '../../../libs/schema/config.js';
import type { Status } from '../../../libs/run-control/status.js';

export function readsBoardsOf(loaded: Config | Partition, status: Status): boolean {
  if ('segments' in loaded) return status.segment === loaded.name;
  const addresses = enabledConfigsOf(loaded).flatMap(({ links }) => links.map(formatEndpoint));
  return status.links.some(({ address }) => addresses.includes(address));
}

/** How the running cluster differs from the file. Undefined if it may match, or the file cannot be read. */
export function differenceFrom(path: string, status: Status): string | undefined {
  let loaded: Config | Partition;
  try {
    loaded = loadConfigOrPartition(path);
  } catch {
    return undefined;
  }
  const name = 'segments' in loaded ? loaded.name : loaded.segment;
  if (status.segment !== name) return `it is ${status.segment}, and the file is for ${name}`;
  return status.links.length === 0 || readsBoardsOf(loaded, status) ? undefined : "it reads none of the file's boards";
}
