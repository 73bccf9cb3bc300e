/**
 * How `srod ctl` finds the cluster of a file without reading the file, which may be in mid-edit or say `port: 0`.
 * The master holds a note open in tmpfs. It is unlinked, so that it ends with the master however that ends, and only
 * the same user can get at it, through /proc. So it may hold the token.
 */
import { createHash, randomUUID } from 'node:crypto';
import {
  closeSync,
  openSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  realpathSync,
  statSync,
  unlinkSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { SHARED_DIRECTORY } from '../../libs/ring/shared-file.js';

export interface ClusterAddress {
  url: string;
  token?: string;
}

/** Ignores errors, since files and processes can vanish at any moment. */
function ifPossible<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function labelOf(configPath: string): string {
  const path =
    ifPossible(() => realpathSync(configPath)) ??
    ifPossible(() => join(realpathSync(dirname(configPath)), basename(configPath))) ??
    resolve(configPath);
  return `srod-control-${createHash('sha256').update(path).digest('hex').slice(0, 32)}`;
}

/** Publishes the cluster's address in a note. Returns a function that withdraws it. */
export function writeClusterAddress(configPath: string, whereabouts: ClusterAddress): () => void {
  const path = join(SHARED_DIRECTORY, `${labelOf(configPath)}-${randomUUID()}`);
  // Without a note, the file itself still says where the cluster is.
  const descriptor = ifPossible(() => openSync(path, 'wx', 0o600));
  if (descriptor === undefined) return () => undefined;
  unlinkSync(path);
  ifPossible(() => writeSync(descriptor, JSON.stringify(whereabouts)));
  return () => closeSync(descriptor);
}

/** The address of the longest-running cluster that was started with this file. */
export function readClusterAddress(configPath: string): ClusterAddress | undefined {
  const label = labelOf(configPath);
  const entriesOf = (folder: string): string[] => ifPossible(() => readdirSync(folder)) ?? [];
  const notes = entriesOf('/proc')
    .filter((pid) => /^\d+$/.test(pid))
    .flatMap((pid) => entriesOf(`/proc/${pid}/fd`).map((descriptor) => `/proc/${pid}/fd/${descriptor}`))
    .filter((path) => ifPossible(() => readlinkSync(path))?.includes(label))
    .flatMap((path) => {
      const stats = ifPossible(() => statSync(path));
      // Root sees the notes of all users, and must trust only its own.
      return stats?.isFile() && stats.uid === process.getuid?.() ? { path, writtenMs: stats.mtimeMs } : [];
    });
  const [first] = notes.sort((a, b) => a.writtenMs - b.writtenMs);
  return first && ifPossible(() => JSON.parse(readFileSync(first.path, 'utf8')) as ClusterAddress);
}
