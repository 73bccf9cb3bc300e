import type { Partition } from '../../libs/config/partition.js';
import type { EmulatorControl } from '../panel/routes.js';
import { RootController } from '../root-controller/root-controller.js';
import { Cluster, ENTRIES } from './cluster.js';

/** A partition's root controller in this process, with its control port. */
export async function openRoot(
  readPartition: () => Partition,
  emulator?: EmulatorControl,
): Promise<Cluster<RootController>> {
  const partition = readPartition();
  const root = await RootController.open(
    { readPartition, loggerEntry: ENTRIES.logger, showsMessages: true },
    partition,
  );
  return Cluster.around(root, partition.control, emulator);
}
