import { loadPartition, type Partition } from '../../libs/config/partition.js';
import type { EmulatorControl } from '../panel/routes.js';
import { RootController } from '../root-controller/root-controller.js';
import { Cluster } from './cluster.js';
import { ENTRIES } from './entries.js';
import { readNatsAccess } from './nats-access.js';
import { readAgain } from './read-again.js';

/** A partition's root controller in this process, with its control port. */
export async function openRoot(path: string, emulator?: EmulatorControl): Promise<Cluster<RootController>> {
  const partition = loadPartition(path);
  const readPartition = (): Promise<Partition> => readAgain('loadPartition', path);
  const root = await RootController.open(
    { readPartition, nats: readNatsAccess(partition.nats), entries: ENTRIES, showsMessages: true },
    partition,
  );
  return Cluster.around(root, partition.control, emulator);
}
