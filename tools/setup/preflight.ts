/** What `srod check` looks at. It never touches a data port, since a board has room for only one client. */
import { accessSync, constants, existsSync, readFileSync, statfsSync } from 'node:fs';
import { availableParallelism, freemem } from 'node:os';
import { dirname } from 'node:path';
import { reasonOf } from '../../libs/base/errors.js';
import { type Endpoint, formatEndpoint } from '../../libs/base/network/net.js';
import { REALTIME_MEND, realtimeObstacle } from '../../libs/base/os/realtime.js';
import { formatBytes, plural } from '../../libs/base/text/units.js';
import type { Config, LinkConfig } from '../../libs/schema/config.js';
import { hex } from '../../libs/formats/wire.js';
import { meansBusy } from '../../libs/sitcp/rbcp/busy-line.js';
import { RbcpClient } from '../../libs/sitcp/rbcp/client.js';
import { ControlBit, CoreRegister } from '../../libs/sitcp/rbcp/packet.js';
import { readRegister } from '../../libs/sitcp/registers/register.js';
import { SHARED_DIRECTORY } from '../../libs/ring/shared-file.js';
import { realtimeCrowding } from '../../apps/readout-master/supervision/layouts.js';

export interface CheckFinding {
  subject: string;
  result: 'ok' | 'warning' | 'error';
  text: string;
}

/** Half a second of a link at 100 kHz, twice over. */
const ADVISED_RECEIVE_BYTES = 1 << 22;
/** About ten minutes at the Run-3 load. */
const ADVISED_DISK_BYTES = 20e9;

function freeBytesAt(path: string): number {
  const { bavail, bsize } = statfsSync(path);
  return bavail * bsize;
}

function socketBuffers(): CheckFinding {
  const subject = 'socket buffers';
  const path = '/proc/sys/net/ipv4/tcp_rmem';
  if (!existsSync(path)) return { subject, result: 'warning', text: 'their limit cannot be read on this system' };
  const limit = Number(readFileSync(path, 'utf8').trim().split(/\s+/)[2]);
  const text = `up to ${formatBytes(limit)} for each link`;
  if (limit >= ADVISED_RECEIVE_BYTES) return { subject, result: 'ok', text };
  return {
    subject,
    result: 'warning',
    text: `${text}; raise it with sysctl -w net.ipv4.tcp_rmem="4096 131072 6291456"`,
  };
}

function realtime(config: Config): CheckFinding {
  const subject = 'real-time scheduling';
  const obstacle = realtimeObstacle();
  if (obstacle) return { subject, result: 'error', text: `${obstacle}. ${REALTIME_MEND}` };
  const crowding = realtimeCrowding(config);
  return { subject, result: crowding ? 'warning' : 'ok', text: crowding ?? 'allowed' };
}

function disk({ directory, output }: Config): CheckFinding {
  let existing = directory;
  while (!existsSync(existing)) existing = dirname(existing);
  try {
    accessSync(`${existing}/.`, constants.W_OK);
  } catch (error) {
    return { subject: 'disk', result: 'error', text: `cannot write in ${existing}: ${reasonOf(error)}` };
  }
  const free = freeBytesAt(existing);
  const isLow = output.file !== undefined && free < ADVISED_DISK_BYTES;
  const advice = isLow ? '; a run at 100 kHz writes about 2.2 GB a minute' : '';
  return {
    subject: 'disk',
    result: isLow ? 'warning' : 'ok',
    text: `${formatBytes(free)} free for ${directory}${advice}`,
  };
}

export function checkMachine(config: Config): CheckFinding[] {
  const cores = availableParallelism();
  const ringBytes = config.ringBytes * config.links.filter(({ enabled }) => enabled).length;
  const room = (subject: string, free: number, needed: number): CheckFinding => ({
    subject,
    result: free >= needed ? 'ok' : 'error',
    text: `${formatBytes(free)} free, and ${formatBytes(needed)} needed`,
  });
  const isShared = config.layout === 'processes';
  return [
    {
      subject: 'cores',
      result: cores > 1 ? 'ok' : 'warning',
      text: plural(cores, 'core') + (cores > 1 ? '' : '; two are advised'),
    },
    room('memory for rings', freemem(), isShared ? 3 * ringBytes : ringBytes),
    room(`tmpfs ${SHARED_DIRECTORY}`, freeBytesAt(SHARED_DIRECTORY), (1 << 20) + (isShared ? ringBytes : 0)),
    disk(config),
    socketBuffers(),
    ...(config.realtime ? [realtime(config)] : []),
  ];
}

async function ask(
  subject: string,
  board: Endpoint,
  read: (client: RbcpClient) => Promise<Omit<CheckFinding, 'subject'>>,
): Promise<CheckFinding> {
  const client = new RbcpClient(board);
  try {
    return { subject, ...(await read(client)) };
  } catch (error) {
    return { subject, result: 'error', text: reasonOf(error) };
  } finally {
    await client.close();
  }
}

function checkBoard({ name, host, port }: LinkConfig, rbcpPort: number): Promise<CheckFinding> {
  return ask(name, { host, port: rbcpPort }, async (client) => {
    const core = Buffer.from(
      await client.read(CoreRegister.Base, CoreRegister.RetransmissionMs + 2 - CoreRegister.Base),
    );
    const at = (register: CoreRegister): number => register - CoreRegister.Base;
    const mac = core.toString('hex', at(CoreRegister.Mac), at(CoreRegister.Mac) + 6).replace(/(..)(?=.)/g, '$1:');
    const [tcpPort, mss] = [core.readUInt16BE(at(CoreRegister.TcpPort)), core.readUInt16BE(at(CoreRegister.Mss))];
    const text = `MAC ${mac}, data port ${tcpPort}, MSS ${mss}, Nagle ${core[at(CoreRegister.Control)] & ControlBit.Nagle ? 'on' : 'off'}`;
    return tcpPort === port
      ? { result: 'ok', text }
      : { result: 'warning', text: `${text}; the configuration has port ${port}` };
  });
}

export function checkBoards({ links, busy: { line } }: Config): Promise<CheckFinding[]> {
  const boards = links.flatMap((link) => (link.enabled && link.rbcpPort ? checkBoard(link, link.rbcpPort) : []));
  const noLine: CheckFinding = {
    subject: 'busy line',
    result: 'warning',
    text: 'none is configured, so busy cannot stop the triggers',
  };
  const busyLine = !line
    ? noLine
    : ask('busy line', line, async (client) => {
        const value = await readRegister(client, { ...line, bytes: line.bytes ?? 1 });
        return {
          result: 'ok',
          text: `${hex(line.address)} at ${formatEndpoint(line)} reads ${value}, which is ${meansBusy(line, value) ? 'busy' : 'not busy'}`,
        };
      });
  return Promise.all([Promise.resolve(busyLine), ...boards]);
}
