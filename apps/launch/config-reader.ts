/** Reads a configuration for a master that is up, which must not wait for the disk that it is on. */
import { serveParent } from '../../libs/cluster/helper-process.js';
import { loadConfig } from '../../libs/config/load.js';
import { loadPartition } from '../../libs/config/partition.js';

const reader = { loadConfig, loadPartition };
export type ConfigReader = typeof reader;

serveParent(reader);
