import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import type { Command } from 'commander';
import { reasonOf, SrodError } from '../../../libs/base/errors.js';
import { formatEndpoint, hostDoubt, LOOPBACK, withoutPadding } from '../../../libs/base/network/net.js';
import { DEFAULT_CONTROL_PORT } from '../../../libs/run-control/controller.js';
import type { Status } from '../../../libs/run-control/status.js';
import { readClusterAddress, type ClusterAddress } from '../../../api/launch/cluster-address.js';

const DEFAULT_CONFIG = 'srod.yaml';
/** A command may take long, and has deadlines of its own. A query should answer soon. */
const TIMEOUTS_MS = { GET: 10_000, DELETE: 10_000, POST: 600_000, PUT: 600_000 };

export interface AddressFlags {
  url?: string;
  config?: string;
}

export class Unreachable extends SrodError {}

export function addAddressOptions(command: Command): Command {
  return command
    .option(
      '-c, --config <file>',
      `the cluster's file, which gives its port and its token (default: ${DEFAULT_CONFIG}, if it is there)`,
    )
    .option(
      '--url <url>',
      `the control port (default: http://${LOOPBACK}:${DEFAULT_CONTROL_PORT}); SROD_TOKEN gives its token`,
    );
}

/** The address that the file states, for a cluster of another user or PC, which `readClusterAddress` cannot find. */
async function statedIn(path: string, isNeeded: boolean): Promise<ClusterAddress | undefined> {
  if (!isNeeded && !existsSync(path)) return undefined;
  const { host, port = DEFAULT_CONTROL_PORT, token } = (await import('../../../libs/config/load.js')).loadControl(path);
  return { url: formatEndpoint({ host: ['0.0.0.0', '::'].includes(host) ? LOOPBACK : host, port }), token };
}

/** A bare number is a port here. The system would make an IP address of it, and send the token there. */
function originOf(address: string): string {
  const [, scheme = 'http://', host, rest] = /^(\w+:\/\/)?([^:/]*)(.*)$/s.exec(address) ?? [];
  const isPort = /^\d+$/.test(address);
  const doubt = !isPort && hostDoubt(withoutPadding(host));
  if (doubt) throw new SrodError(`${host} ${doubt}.`);
  const full = isPort ? `http://${LOOPBACK}:${address}` : scheme + withoutPadding(host) + rest;
  if (!URL.canParse(full) || scheme !== 'http://') throw new SrodError(`${address} is not an http:// address.`);
  return new URL(full).origin;
}

/** Talks to a cluster's control port. */
export class ControlClient {
  constructor(
    readonly url: string,
    private readonly token: string | undefined,
  ) {}

  static async at({ url, config }: AddressFlags): Promise<ControlClient> {
    const path = config ?? (url ? undefined : DEFAULT_CONFIG);
    const noted = path ? readClusterAddress(path) : undefined;
    const known = noted ?? (path ? await statedIn(path, config !== undefined) : undefined);
    const address = url ?? known?.url ?? formatEndpoint({ host: LOOPBACK, port: DEFAULT_CONTROL_PORT });
    if (address.endsWith(':0') && !url)
      throw new Unreachable(`You have no cluster up with ${path}, whose control.port is 0. For another's, give --url.`);
    const client = new ControlClient(originOf(address), process.env.SROD_TOKEN ?? known?.token);
    if (path && known && !noted && !url) await client.refuseAnotherThan(path);
    return client;
  }

  ask<Answer>(method: keyof typeof TIMEOUTS_MS, path: string, body?: object): Promise<Answer> {
    const headers = {
      ...(this.token && { authorization: `Bearer ${this.token}` }),
      ...(body && { 'content-type': 'application/json' }),
    };
    return new Promise((resolve, reject) => {
      const call = request(this.url + path, { method, headers, timeout: TIMEOUTS_MS[method] }, (response) => {
        const settle = (answer: unknown): void =>
          response.statusCode === 200
            ? resolve(answer as Answer)
            : reject(new SrodError((answer as { error: string }).error));
        json(response).then(settle, () => reject(new SrodError(`What answers at ${this.url} is not srod.`)));
      });
      call.on('timeout', () => call.destroy(new Error('no answer')));
      call.on('error', (error) =>
        reject(new Unreachable(`Cannot reach ${this.url}: ${reasonOf(error)}. Is \`srod up\` running there?`)),
      );
      call.end(body && JSON.stringify(body));
    });
  }

  private async refuseAnotherThan(path: string): Promise<void> {
    const status = await this.ask<Status>('GET', '/api/status');
    const difference = (await import('./own-cluster.js')).differenceFrom(path, status);
    if (difference)
      throw new SrodError(
        `The cluster at ${this.url} is not that of ${path}: ${difference}. To drive it anyway, give --url ${this.url}`,
      );
  }
}
