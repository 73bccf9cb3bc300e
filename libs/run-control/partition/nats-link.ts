import { isIP } from 'node:net';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { connect, credsAuthenticator, type NatsConnection } from '@nats-io/transport-node';
import { reasonOf, SrodError } from '../../base/errors.js';
import type { NatsConfig } from '../../config/partition.js';
import type { Log } from '../../runtime/log/log.js';

const DIAL_TIMEOUT_MS = 3000;
const RECONNECT_MS = 500;
/** A cable that is pulled sends no FIN, so only unanswered pings show it. */
const PING_MS = 2000;

/** The `nats` keys, with the content of the files that they name. */
export interface NatsAccess extends Omit<NatsConfig, 'credentialsFile' | 'tls'> {
  credentials?: string;
  tls?: { ca?: string; cert?: string; key?: string };
}

async function reportOutages(connection: NatsConnection, log: Log): Promise<void> {
  for await (const { type } of connection.status()) {
    if (type === 'disconnect') {
      const topic = { severity: 'WARNING', id: 'connectionLost', what: 'lost connections to NATS' } as const;
      log.repeated(topic, () => 'Lost NATS. Data taking goes on, and the connection is tried again.');
    }
    if (type === 'reconnect')
      log.repeated({ severity: 'INFO', id: 'reconnected', what: 'reconnections of NATS' }, () => 'NATS is back.');
  }
}

/** The client checks a server that is named by its IP address against `localhost`, in place of that address. */
function identityCheckOf(servers: string[]): typeof checkServerIdentity {
  const hosts = servers.map((server) => server.replace(/^\w+:\/\/|:\d+$|[[\]]/g, ''));
  const unnamed = hosts.filter((host) => isIP(host) || host === 'localhost');
  return (name: string, certificate: PeerCertificate) => {
    const names = name === 'localhost' && unnamed.length > 0 ? unnamed : [name];
    const mismatches = names.map((host) => checkServerIdentity(host, certificate));
    return mismatches.includes(undefined) ? undefined : mismatches[0];
  };
}

/** Connects, or fails after one attempt. Once connected, it reconnects by itself for ever. */
export async function connectNats(access: NatsAccess, name: string, log: Log): Promise<NatsConnection> {
  const { servers, user, password, token, credentials, tls } = access;
  try {
    const connection = await connect({
      servers,
      name,
      user,
      pass: password,
      token,
      ...(credentials && { authenticator: credsAuthenticator(Buffer.from(credentials)) }),
      ...(tls && { tls: { ...tls, checkServerIdentity: identityCheckOf(servers) } as typeof tls }),
      timeout: DIAL_TIMEOUT_MS,
      maxReconnectAttempts: -1,
      reconnectTimeWait: RECONNECT_MS,
      ignoreAuthErrorAbort: true,
      pingInterval: PING_MS,
    });
    reportOutages(connection, log).catch(() => undefined);
    return connection;
  } catch (cause) {
    const mend = 'Check that nats-server runs there with JetStream, and the `nats` keys of the partition file.';
    throw new SrodError(`Cannot connect to NATS at ${servers.join(', ')}: ${reasonOf(cause)}. ${mend}`, { cause });
  }
}

/** Whether some other process answers on the subject. */
export function isAnswered(connection: NatsConnection, subject: string): Promise<boolean> {
  return connection.request(subject, undefined, { timeout: 1000 }).then(
    () => true,
    () => false,
  );
}
