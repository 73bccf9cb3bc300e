/** A connection's state from /proc/net/tcp, which Node has no call for. */
import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';

export interface TcpState {
  /** Written, and not yet acknowledged by the peer. */
  unacknowledgedBytes: number;
  /** Retransmissions and probes in a row that have had no answer. A peer that only holds XOFF answers each. */
  unanswered: number;
  /** Acknowledged, and not yet read by the peer. Known only if that is on this PC. */
  unreadByPeer?: number;
}

const enum Column {
  Local = 1,
  Remote = 2,
  State = 3,
  Queues = 4,
  Retransmissions = 6,
  Probes = 8,
}
/** Established, or closed by the peer alone. */
const OPEN_STATES = ['01', '08'];

const portOf = (address = ''): number => parseInt(address.slice(address.indexOf(':') + 1), 16);

/** Undefined if the connection is gone, or the system does not tell. */
export async function tcpStateOf({ localPort, remotePort, remoteFamily }: Socket): Promise<TcpState | undefined> {
  const table = await readFile(`/proc/net/tcp${remoteFamily === 'IPv6' ? '6' : ''}`, 'latin1').catch(() => '');
  const ownPort = `:${localPort?.toString(16).toUpperCase().padStart(4, '0')} `;
  const rows = table.split('\n').flatMap((line) => (line.includes(ownPort) ? [line.trim().split(/ +/)] : []));
  const row = rows.find(
    (columns) =>
      portOf(columns[Column.Local]) === localPort &&
      portOf(columns[Column.Remote]) === remotePort &&
      OPEN_STATES.includes(columns[Column.State]),
  );
  if (!row) return undefined;
  const peer = rows.find(
    (columns) => portOf(columns[Column.Local]) === remotePort && portOf(columns[Column.Remote]) === localPort,
  );
  return {
    unreadByPeer: peer && parseInt(peer[Column.Queues].split(':')[1], 16),
    unacknowledgedBytes: parseInt(row[Column.Queues], 16),
    unanswered: Math.max(parseInt(row[Column.Retransmissions], 16), Number(row[Column.Probes])),
  };
}
