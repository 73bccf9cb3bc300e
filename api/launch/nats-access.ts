import { readFileSync } from 'node:fs';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import type { NatsConfig } from '../../libs/config/partition.js';
import type { NatsAccess } from '../../libs/run-control/partition/nats-link.js';

function read(path: string | undefined): string | undefined {
  try {
    return path && readFileSync(path, 'utf8');
  } catch (cause) {
    throw new SrodError(`Cannot read ${path}: ${reasonOf(cause)}. Check the \`nats\` keys of the partition file.`);
  }
}

/** Reads the files once, so that no reconnection waits for a disk. */
export function readNatsAccess({ credentialsFile, tls, ...rest }: NatsConfig): NatsAccess {
  return {
    ...rest,
    credentials: read(credentialsFile),
    tls: tls && { ca: read(tls.caFile), cert: read(tls.certFile), key: read(tls.keyFile) },
  };
}
