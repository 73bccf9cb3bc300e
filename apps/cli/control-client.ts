import { existsSync } from 'node:fs';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import type { Command } from 'commander';
import { reasonOf, SrodError } from '../../libs/base/errors.js';
import { formatEndpoint, LOOPBACK } from '../../libs/base/net.js';
import { DEFAULT_CONTROL_PORT } from '../../libs/control/controller.js';

const DEFAULT_CONFIG = 'srod.yaml';
/** A command may take long, and has deadlines of its own. A question should not. */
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
      `take the port and the token from this file (default: ${DEFAULT_CONFIG}, if it is there)`,
    )
    .option(
      '--url <url>',
      `the control port (default: http://${LOOPBACK}:${DEFAULT_CONTROL_PORT}); SROD_TOKEN gives its token`,
    );
}

/** Talks to a cluster's control port. */
export class ControlClient {
  constructor(
    readonly url: string,
    private readonly token: string | undefined,
  ) {}

  static async at({ url, config }: AddressFlags): Promise<ControlClient> {
    const path = config ?? (!url && existsSync(DEFAULT_CONFIG) ? DEFAULT_CONFIG : undefined);
    const control = path ? (await import('../../libs/config/load.js')).loadControl(path) : undefined;
    const host = !control || ['0.0.0.0', '::'].includes(control.host) ? LOOPBACK : control.host;
    const address = url ?? formatEndpoint({ host, port: control?.port ?? DEFAULT_CONTROL_PORT });
    const full = /^\w+:\/\//.test(address) ? address : `http://${address}`;
    if (!URL.canParse(full) || !full.startsWith('http://'))
      throw new SrodError(`${address} is not an http:// address.`);
    return new ControlClient(new URL(full).origin, process.env.SROD_TOKEN ?? control?.token);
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
}
