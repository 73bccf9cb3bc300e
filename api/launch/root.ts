import type { EmulatorControl } from '../../apps/panel/routes.js';
import { RootController } from '../../apps/root-controller/root-controller.js';
import { Cluster } from './cluster.js';
import { ConfigFile } from './config-file.js';
import { load } from './config-source.js';
import { ENTRIES } from './entries.js';
import { readNatsAccess } from './nats-access.js';

/** A partition's root controller in this process, with its control port. */
export async function openRoot(path: string, emulator?: EmulatorControl): Promise<Cluster<RootController>> {
  const source = { path, kind: 'partition' } as const;
  const loaded = load(source);
  const [partition, file] = [loaded.value, new ConfigFile(source, loaded)];
  const root = await RootController.open(
    { readPartition: file.read, nats: readNatsAccess(partition.nats), entries: ENTRIES, showsMessages: true },
    partition,
  );
  return Cluster.around(root, partition.control, { file, foundBy: path, emulator });
}
