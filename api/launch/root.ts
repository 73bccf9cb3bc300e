import type { EmulatorControl } from '../../apps/panel/routes.js';
import { RootController } from '../../apps/root-controller/root-controller.js';
import { Cluster } from './cluster.js';
import { ConfigFile } from './config-file.js';
import { load } from './config-source.js';
import { readNatsAccess } from './nats-access.js';

/** A partition's root controller in this process, with its control port. */
export async function openRoot(path: string, emulator?: EmulatorControl): Promise<Cluster<RootController>> {
  const source = { path, kind: 'partition' } as const;
  const loaded = load(source);
  const [partition, file] = [loaded.value, new ConfigFile(source, loaded)];
  const root = await RootController.open(
    { readPartition: file.read, nats: readNatsAccess(partition.nats), showsMessages: true },
    partition,
  );
  const cluster = await Cluster.around(root, partition.control, { file, foundBy: path, emulator });
  cluster.port.loadRoutes();
  return cluster;
}
